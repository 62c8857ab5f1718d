import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { deriveAppKey } from '../../lib/vault-formats/app-key';
import { createClient, createKeyClient } from '../../packages/client/src/index.ts';
import { signIn } from '../../packages/client/src/node.ts';
import { allowKeys, expect, freePort, ok, signUpWithVault, withToken } from '../harness';
import { codeOf, replaceKeys, test } from './fixtures';

const [TEXT, context] = ['Buy oat milk', 'note/1'];

test('a new key is taken only if it brings the pinned one along, or the app accepts it', async ({
  keyward,
  tool,
  sessionOf,
  folder,
}) => {
  const user = await signUpWithVault(keyward);
  const stolen = user.vault;
  const first = await sessionOf(user);
  const old = await first.encrypt(TEXT, context);
  expect(await first.needsReencryption(old)).toBe(false);

  await replaceKeys(user);
  const second = await sessionOf(user);
  const fresh = await second.encrypt(await second.decrypt(old, context), context);
  expect([await second.needsReencryption(old), await second.needsReencryption(fresh)]).toEqual([true, false]);
  expect(await codeOf(first.encrypt(TEXT, context))).toBe('key_reset');
  expect(await codeOf(sessionOf({ ...user, vault: stolen }))).toBe('key_reset');

  const reset = await signUpWithVault(keyward, { resetOf: user });
  for (const _ of [1, 2]) expect(await codeOf(sessionOf(reset))).toBe('key_reset');
  await sessionOf(reset, { acceptReset: true });
  const third = await sessionOf(reset);
  expect([await codeOf(third.decrypt(fresh, context)), await third.needsReencryption(fresh)]).toEqual([
    'unknown_key',
    false,
  ]);

  const [pin, ...more] = readdirSync(join(folder, user.id)).map((name) => join(folder, user.id, name));
  const { k } = await deriveAppKey(reset.vault.masterKeys[0], { identityId: user.id, keyGroup: tool.client_id });
  expect([readFileSync(pin, 'utf8').includes(k), more]).toEqual([false, []]);
  writeFileSync(pin, '');
  expect(await codeOf(sessionOf(reset))).toBe('unsupported');
});

test('a program waits for its own answer, and signing out ends its keys and tokens', async ({
  keyward,
  tool,
  sessionOf,
}) => {
  const user = await signUpWithVault(keyward);
  const me = await sessionOf(user, {
    sharing: false,
    async openBrowser(url) {
      const callback = await allowKeys(user, tool, url);
      expect((await fetch(new URL('?code=other&state=other', callback))).status).toBe(404);
      await fetch(callback);
    },
  });
  expect(me.claims).toMatchObject({ sub: user.id, email: user.email });
  expect(await codeOf(me.contact({ sub: user.id }))).toBe('misuse');
  const api = withToken(keyward, await me.accessToken());
  ok(await api.get('/auth/userinfo'));
  await me.signOut();
  expect((await api.get('/auth/userinfo')).status).toBe(401);
  for (const call of [() => me.encrypt(TEXT, context), me.accessToken]) expect(await codeOf(call())).toBe('signed_out');
});

test('a sign-in that cannot work says why', async ({ keyward, site, sessionOf }) => {
  const user = await signUpWithVault(keyward);
  async function decline(url) {
    const consent_challenge = (await user.agent.follow(url)).searchParams.get('consent_challenge');
    await fetch(
      await user.agent.follow(ok(await user.agent.post('/auth/consent/deny', { consent_challenge })).redirect_to),
    );
  }
  const stop = new AbortController();
  for (const [options, code] of [
    [{ openBrowser: decline }, 'cancelled'],
    [{ signal: stop.signal, openBrowser: () => stop.abort() }, 'cancelled'],
    [{ params: { prompt: 'none' }, openBrowser: async (url) => fetch(await user.agent.follow(url)) }, 'refused'],
    [{ issuer: `http://127.0.0.1:${await freePort()}` }, 'unavailable'],
    [{ scope: ['email'] }, 'misuse'],
    [{ issuer: 'localhost' }, 'misuse'],
    [{ clientId: undefined }, 'misuse'],
    [{ redirectUri: 'app.notes:/callback' }, 'misuse'],
  ])
    expect(await codeOf(sessionOf(user, options)), JSON.stringify(options)).toBe(code);

  const failure = (issuer) => sessionOf(user, { issuer }).catch(({ code, message }) => `${code}: ${message}`);
  expect(await failure(keyward.url.replace('localhost', '127.0.0.1'))).toMatch(
    RegExp(`^misuse.*must be ${keyward.url}`),
  );
  expect(await failure(site.redirect_uri)).toMatch(/^unavailable.*is not Keyward/);
  const withoutToken = () => createKeyClient({ issuer: keyward.url, clientId: 'notes', sharing: true });
  for (const start of [signIn, createClient, createKeyClient, withoutToken])
    expect(await codeOf(Promise.resolve().then(start)), start.name).toBe('misuse');
});
