import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { parseEnvelope, resealEnvelope } from '../../lib/vault-formats/envelope';
import { newVault, sealKeyring } from '../../lib/vault-formats/vault';
import { signIn } from '../../packages/client/src/node.ts';
import { createClient } from '../../packages/client/src/portable.ts';
import { allowKeys, backupOf, test as base, ok, perServer, scratchFolder } from '../harness';
import { startStaticApp } from './static-app';

/** The code of the library's error, or else what happened instead. */
export const codeOf = (promise) =>
  promise.then(
    (value) => ({ resolved: value }),
    (error) => (error.name === 'KeywardError' ? error.code : error),
  );

/** Puts a new master key before the user's others, through the route that any client has. */
export async function replaceKeys(user) {
  const { data, version } = await backupOf(user);
  const vault = { ...user.vault, masterKeys: [...newVault().masterKeys, ...user.vault.masterKeys] };
  const update = {
    data: await resealEnvelope(parseEnvelope(data), vault),
    version: version + 1,
    keyring: await sealKeyring(vault),
  };
  ok(await user.api.put(`/accounts/${user.accountId}/backup`, update), 204);
  user.vault = vault;
}

/** Runs `work` with the library's clock ahead. */
export async function later(seconds, work) {
  const { now } = Date;
  Date.now = () => now() + 1000 * seconds;
  try {
    return await work();
  } finally {
    Date.now = now;
  }
}

/** Leaves so many lookups of new names to a user of an app. */
export const leaveLookups = (keyward, { accountId }, { client_id }, left) => keyward.sql`
  update limit_counters set used = ${300 - left} where key = ${`directory:${accountId}:${client_id}`}`;

export const test = base.extend({
  /** A public app, which a program or a page on any loopback port can be. */
  tool: perServer((keyward) =>
    keyward.addClient({ name: 'Tool', redirectUri: 'http://127.0.0.1/callback', flags: ['--public'] }),
  ),

  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's dependencies from this pattern.
  folder: async ({}, use) => {
    const folder = scratchFolder();
    await use(folder);
    rmSync(folder, { recursive: true, force: true });
  },

  staticApp: async ({ keyward, tool }, use) => {
    const app = await startStaticApp(keyward, tool);
    await use(app);
    app.close();
  },

  /** Signs a user of `signUpWithVault` in through the portable library. `reopen` starts it anew on the same `store`. */
  deviceOf: ({ keyward, tool }, use) =>
    use(async (user, { client = tool, store = new Map(), params, ...options } = {}) => {
      const app = { issuer: keyward.url, clientId: client.client_id, redirectUri: client.redirect_uri };
      const reopen = () => createClient({ ...app, sharing: true, store, ...options });
      const library = reopen();
      const me = await library.finish(await allowKeys(user, client, await library.begin({ params })));
      return { me, library, store, reopen };
    }),

  /** Stands between the library and `fetch`. It notes each `call`, and lets `intercept` answer in its place. */
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's dependencies from this pattern.
  network: async ({}, use) => {
    const real = globalThis.fetch;
    const network = { calls: [], count: (path) => network.calls.filter((call) => call.endsWith(path)).length };
    globalThis.fetch = (input, init) => {
      const path = new URL(input.url ?? input).pathname;
      network.calls.push(path);
      return network.intercept?.(path, () => real(input, init), init) ?? real(input, init);
    };
    await use(network);
    globalThis.fetch = real;
  },

  /** Signs a user of `signUpWithVault` in through the Node library. Calls that name one `device` share its pins. */
  sessionOf: ({ keyward, tool, folder }, use) =>
    use((user, { client = tool, device = user.id, ...options } = {}) =>
      signIn({
        issuer: keyward.url,
        clientId: client.client_id,
        sharing: true,
        pinFolder: join(folder, device),
        openBrowser: async (url) => fetch(await allowKeys(user, client, url)),
        ...options,
      }),
    ),
});
