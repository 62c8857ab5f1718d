// Creates the peer's tables and one trusted app, and prints the app's credentials.
import { randomUUID } from 'node:crypto';
import { betterAuth } from 'better-auth';
import { getMigrations } from 'better-auth/db/migration';
import { options } from './options.ts';

await (await getMigrations(options)).runMigrations();

const { api } = betterAuth(options);
const owner = await api.signUpEmail({
  body: { name: 'Owner', email: 'owner@example.com', password: randomUUID() },
  returnHeaders: true,
});
const cookies = owner.headers.getSetCookie().map((line) => line.split(';')[0]);
const app = await api.adminCreateOAuthClient({
  headers: new Headers({ cookie: cookies.join('; ') }),
  body: {
    redirect_uris: process.argv.slice(2),
    skip_consent: true,
    grant_types: ['authorization_code', 'refresh_token'],
  },
});
console.log(JSON.stringify(app));
await options.database.end();
