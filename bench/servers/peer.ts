import { randomUUID } from 'node:crypto';
import { type Credentials, REDIRECT_URI } from '../client/app';
import { Browser } from '../client/browser';
import { PASSWORD } from '../client/password';
import { type Contender, startWithApp, visitApp } from './contender';
import type { Database } from './database';
import { freePort, runScript, Server } from './server';

const BASE = '/api/auth';

/** Better Auth with its OAuth provider plugin, as bench/peer configures it. */
export async function startPeer(database: Database): Promise<Contender> {
  const env = { PORT: String(await freePort()), DATABASE_URL: database.url, SECRET: randomUUID() };
  const credentials = runScript<Credentials>(['bench/peer/install.ts', REDIRECT_URI], env);
  const server = new Server(['bench/peer/server.ts'], { ...env, CLIENT_ID: credentials.client_id }, BASE);
  const app = await startWithApp(server, credentials);

  return {
    server,
    app,
    database,
    async logIn(browser, page, email) {
      const body = { email, password: PASSWORD, oauth_query: page.search.slice(1) };
      return new URL((await browser.call<{ url: string }>('POST', `${BASE}/sign-in/email`, body)).url);
    },
    async signUp(email, request) {
      const browser = new Browser(server.origin);
      await browser.call('POST', `${BASE}/sign-up/email`, { name: email.split('@')[0], email, password: PASSWORD });
      return visitApp(app, browser, email, request);
    },
  };
}
