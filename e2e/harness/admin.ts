import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { withToken } from './agent';
import { test as base } from './index';
import { perServer } from './keyward';
import { ok, signIn, signUp, tokenRequest, turnOnTotp } from './login';

export async function serviceToken(keyward, client, scope) {
  return ok(await tokenRequest(keyward, client, { grant_type: 'client_credentials', scope })).access_token;
}

export const test = base.extend({
  adminService: perServer((keyward) => keyward.json('client', 'add', '--name', 'Robot', '--service-scope', 'admin')),

  /** A client of the admin API. */
  admin: async ({ keyward, adminService }, use) =>
    use(withToken(keyward, await serviceToken(keyward, adminService, 'admin'))),

  /** A person with the role, signed in with a second factor. */
  administrator: async ({ keyward, admin }, use) => {
    const user = await turnOnTotp(await signUp(keyward));
    ok(await admin.patch(`/admin/api/people/${user.id}`, { administrator: true }));
    await use(await signIn(keyward, user));
  },

  /** Registers an app through the admin API, which is quicker than the CLI. */
  addApp: ({ admin }, use) =>
    use(async (settings = {}) => {
      const input = { name: 'Test App', redirect_uris: ['https://app.example/callback'], ...settings };
      return { ...ok(await admin.post('/admin/api/apps', input), 201), redirect_uri: input.redirect_uris[0] };
    }),

  /** An app's own server, on loopback. A test sets `answer`, and reads `requests`. */
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's dependencies from this pattern.
  backend: async ({}, use) => {
    const backend = { requests: [], answer: (response) => response.end() };
    const server = createServer(async (request, response) => {
      backend.requests.push({ path: request.url, body: new URLSearchParams(await text(request)) });
      backend.answer(response, request);
    }).listen(0, '127.0.0.1');
    await once(server, 'listening');
    await use(Object.assign(backend, { url: `http://127.0.0.1:${server.address().port}` }));
    server.close().closeAllConnections();
  },
});
