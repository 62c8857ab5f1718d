import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { parseEnvelope, resealEnvelope } from '../../lib/vault/envelope';
import { newVault, sealKeyring } from '../../lib/vault/vault';
import { signIn } from '../../packages/client/src/node.ts';
import { allowKeys, backupOf, test as base, ok, perServer, scratchFolder } from '../harness';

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
