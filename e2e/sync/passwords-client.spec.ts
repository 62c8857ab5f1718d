import { createRequire } from 'node:module';
import { join } from 'node:path';
import { build } from 'esbuild';
import { Agent, basic, expect, freePort, ok, ROOT, signUp, test } from '../harness';
import { exampleIn, outputOf, runExample, startModule } from '../harness/docs';
import { startTlsProxy } from '../harness/tls-proxy';
import { PasswordApp, rejected } from './challenge';
import vector from './challenge-vector.json' with { type: 'json' };
import { Device, refused } from './key-server';

/** The package's imports have no file extensions, so Node cannot load it as it is. */
async function loadPasswordsClient(folder) {
  const contents = `
    export { PasswordsClient } from 'passwords-client';
    export { EnhancedApi } from 'passwords-client/legacy';
    export { default as sodium } from 'libsodium-wrappers';`;
  const outfile = join(folder, 'passwords-client.cjs');
  await build({ stdin: { contents, resolveDir: ROOT }, bundle: true, platform: 'node', outfile, logLevel: 'error' });
  const library = createRequire(import.meta.url)(outfile);
  await library.sodium.ready;
  return library;
}

test('passwords-client sets, opens and changes a challenge, and resets the account', async ({ startKeyward }) => {
  const PORT = String(await freePort());
  const proxy = await startTlsProxy(PORT);
  try {
    const keyward = await startKeyward({ PORT, KEYWARD_URL: proxy.url });
    const { PasswordsClient, EnhancedApi } = await loadPasswordsClient(keyward.folder);
    const app = await PasswordApp.create(await signUp(keyward));
    const connect = () => {
      const client = new PasswordsClient({ baseUrl: `${proxy.url}/`, user: app.user.email, token: app.token });
      const api = new EnhancedApi();
      api.initialize(client, { device: 'desktop' });
      return Object.assign(api, { keys: () => client.getCseV1Encryption().getKeychain().listKeys() });
    };

    const first = connect();
    await first.openSession({});
    expect(await first.setAccountChallenge('the first passphrase')).toEqual({ success: true });
    expect(first.keys()).toHaveLength(1);

    const second = connect();
    await second.openSession({ password: 'the first passphrase' });
    expect(second.keys()).toEqual(first.keys());
    await second.setAccountChallenge('the second passphrase', 'the first passphrase');

    const third = connect();
    await expect(third.openSession({ password: 'the first passphrase' })).rejects.toThrow(/401|Unauthorized/);
    await expect(third.resetUserAccount()).rejects.toMatchObject({ id: '4ad27488' });
    await third.openSession({ password: 'the second passphrase' });
    expect(third.keys()).toEqual(expect.arrayContaining(first.keys()));
    const { code } = await third.resetUserAccount();
    expect(await third.resetUserAccount(code)).toEqual({ status: 'ok' });
    expect(await third.requestSession()).toEqual({});

    ok(await app.post('account/challenge/set', { secret: vector.secret, data: vector.salts }));
    const fourth = connect();
    await fourth.openSession({ password: vector.password });
    expect(fourth.isAuthorized).toBe(true);

    const plain = new Agent({ url: `http://localhost:${PORT}` });
    for (const header of [{ 'x-forwarded-proto': 'http' }, { forwarded: 'for=10.0.0.1;proto=http' }]) {
      const headers = { ...basic(app.user.email, app.token), ...header };
      rejected(await plain.get('/api/1.0/session/keepalive', headers), 400, 'HTTPS required');
      refused(await plain.post('/v1/get_random_bytes', {}, header), 400, 999, /^HTTPS required$/);
      ok(await plain.get('/__heartbeat__', header));
    }
    // Hawk, too, works through the proxy.
    const device = await Device.create(keyward);
    ok(await device.devices((await device.attach()).session));
  } finally {
    proxy.close();
  }
});

test('the example in the docs runs', async ({ keyward }) => {
  const { user, token } = await PasswordApp.create(await signUp(keyward));
  const env = { KEYWARD_URL: keyward.url, EMAIL: user.email, APP_TOKEN: token };
  for (const _run of ['sets the challenge', 'finds it set']) {
    expect(await runExample('challenge-api.md', env)).toBe("{ example: 'c0ffee' }");
  }
});

test("the docs' derivation reproduces the vector", async () => {
  const [imports, derivation] = exampleIn('challenge-api.md').split('\n\n');
  const call = `console.log(JSON.stringify(await derive(${JSON.stringify(vector.password)}, ${JSON.stringify(vector.salts)})))`;
  const derived = JSON.parse(await outputOf(startModule([imports, derivation, call].join('\n'))));
  expect(derived).toEqual({ genericHash: vector.genericHash, secret: vector.secret });
  expect(Buffer.from(vector.password).toString('hex')).toBe(vector.passwordUtf8Hex);
});
