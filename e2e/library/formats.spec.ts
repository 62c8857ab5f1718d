import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as fc from 'fast-check';
import { CompactEncrypt } from 'jose';
import { deriveSharingKeys } from '../../lib/vault-formats/sharing';
import { appOf } from '../../packages/client/src/app.ts';
import { parseEntry } from '../../packages/client/src/entry.ts';
import { KeywardError } from '../../packages/client/src/errors.ts';
import { keyClientOf } from '../../packages/client/src/key-client.ts';
import { nodeStore } from '../../packages/client/src/node-store.ts';
import { createClient } from '../../packages/client/src/portable.ts';
import { expect, ROOT } from '../harness';
import { codeBlocks, outputOf, runExample, startModule } from '../harness/docs';
import { codeOf, test } from './fixtures';

const sample = JSON.parse(readFileSync(join(ROOT, 'packages/client/samples/version-1.json'), 'utf8'));
const { sender, recipient, text, context } = sample;
const from = { email: 'sender@example.com' };

const deliver = (keys, keysJwk) =>
  new CompactEncrypt(Buffer.from(JSON.stringify(keys)))
    .setProtectedHeader({ alg: 'ECDH-ES', enc: 'A256GCM' })
    .encrypt(JSON.parse(Buffer.from(keysJwk, 'base64url')));

/** The recipient's device, with its frozen pins. It has no token, so it never calls the sample's issuer. */
async function device(folder, { keys = recipient.keys, ...options } = {}) {
  for (const [name, pin] of Object.entries(sample.pin_files_of_recipient))
    writeFileSync(join(folder, name), JSON.stringify(pin));
  const app = appOf({ ...sample, ...options }, true, (name) => nodeStore(folder, name));
  const client = keyClientOf(app, { accessToken: () => Promise.reject(new KeywardError('signed_out')) });
  return client.receive({ sub: recipient.sub, keysJwe: await deliver(keys, await client.request()) });
}

test('the frozen samples open, and their keys and fingerprints follow from the master keys', async ({ folder }) => {
  const me = await device(folder);
  for (const name of ['ciphertext', 'ciphertext_without_context'])
    expect(await me.decrypt(sample[name], context)).toBe(text);
  expect([...(await me.decryptBytes(sample.ciphertext_of_bytes, context))]).toEqual(sample.bytes);
  expect(await me.open(sample.message, { from, context })).toMatchObject({
    data: text,
    from: sender.sub,
    signer: 'current',
  });
  const { contacts } = JSON.parse(await me.decrypt(await me.exportPins(), 'keyward-pins'));
  expect(contacts[sender.sub].entry).toEqual(parseEntry({ sub: sender.sub, ...sender.entry }));
  expect([...(await me.openBytes(sample.message_of_bytes, { from, context })).data]).toEqual(sample.bytes);
  expect(await me.fingerprint()).toBe(recipient.fingerprint);

  const entry = await deriveSharingKeys(
    { masterKeys: sender.master_keys },
    { identityId: sender.sub, keyGroup: 'notes' },
  );
  expect(entry).toEqual(sender.entry);
  const signers = [entry, ...entry.previous].flatMap(({ kid, signing_key }) => [kid, signing_key.x]);
  const lines = ['keyward/v1/fingerprint', sender.sub, entry.encryption_key.x, ...signers].join('\n');
  expect(createHash('sha256').update(lines).digest('hex').match(/.{4}/g).slice(0, 10).join(' ')).toBe(
    sender.fingerprint,
  );
});

test('the frozen export of pins and store of strings open', async ({ network }) => {
  const frozen = JSON.parse(readFileSync(join(ROOT, 'packages/client/samples/version-2.json'), 'utf8'));
  network.intercept = () => Promise.reject(new TypeError('fetch failed'));
  const store = new Map(Object.entries(frozen.strings_of_recipient));
  const me = await createClient({ ...sample, sharing: true, redirectUri: 'app.notes:/callback', store }).session();
  expect([me.claims.sub, await me.decrypt(sample.ciphertext, context)]).toEqual([recipient.sub, text]);
  expect(await codeOf(me.open(sample.message, { from, context }))).toBe('unavailable');
  expect(await me.importPins(frozen.pins_of_recipient)).toEqual({ changed: [] });
  expect((await me.open(sample.message, { from, context })).signer).toBe('current');
});

test("the docs' scripts read what the library wrote, and the library what they write", async ({ folder }) => {
  const env = {
    MESSAGE: sample.message,
    CONTEXT: context,
    SUB: recipient.sub,
    KEYS: JSON.stringify(recipient.keys),
    SENDER: JSON.stringify({ sub: sender.sub, ...sender.entry }),
  };
  expect(JSON.parse(await runExample('sharing-protocol.md', env))).toEqual({ data: text, signer: 'current' });

  const script = `${codeBlocks('app-keys.md', 'js').at(-1)}
    const { KEYS, CIPHERTEXT, CONTEXT } = process.env;
    const { keys_jwk, privateKey } = await requestKeys();
    const keysJwe = await new CompactEncrypt(Buffer.from(KEYS))
      .setProtectedHeader({ alg: 'ECDH-ES', enc: 'A256GCM' })
      .encrypt(JSON.parse(Buffer.from(keys_jwk, 'base64url')));
    const keys = await receiveKeys(keysJwe, privateKey);
    console.log(await encrypt(await decrypt(CIPHERTEXT, CONTEXT, keys), 'copy', keys));`;
  const copy = await outputOf(startModule(script, { ...env, CIPHERTEXT: sample.ciphertext }));
  expect(await (await device(folder, { requireContext: true })).decrypt(copy, 'copy')).toBe(text);
});

test('a ciphertext opens only in its place, and one without a context only until the app says so', async ({
  folder,
}) => {
  const [me, strict] = [await device(folder), await device(folder, { requireContext: true })];
  expect(await codeOf(me.decrypt(sample.ciphertext, 'note/2'))).toBe('wrong_context');
  const [header, ...rest] = sample.ciphertext.split('.');
  for (const context of ['note/2', undefined]) {
    const relabelled = Buffer.from(JSON.stringify({ ...JSON.parse(Buffer.from(header, 'base64url')), context }));
    expect(await codeOf(me.decrypt([relabelled.toString('base64url'), ...rest].join('.'), 'note/2'))).toBe('damaged');
  }
  expect(await codeOf(strict.decrypt(sample.ciphertext_without_context, context))).toBe('wrong_context');
  const { app_key } = recipient.keys;
  const unbound = await new CompactEncrypt(Buffer.from(text))
    .setProtectedHeader({ alg: 'dir', enc: 'A256GCM', kid: app_key.kid })
    .encrypt(app_key);
  expect(await me.needsReencryption(unbound)).toBe(true);

  expect(await codeOf(me.decrypt(sample.message, context))).toBe('damaged');
  expect(await codeOf(me.decrypt(sample.ciphertext_of_bytes, context))).toBe('not_text');
  for (const call of [
    () => me.encrypt(text),
    () => me.encrypt(text, ''),
    () => me.encrypt({}, context),
    () => me.decrypt(unbound),
    () => me.open(sample.message, { context }),
  ])
    expect(await codeOf(call()), String(call)).toBe('misuse');
});

test('input that cannot be taken is refused for its own cause, and nothing is changed silently', async ({ folder }) => {
  const me = await device(folder);
  const to = { sub: me.sub };
  const huge = new Uint8Array(420_000_000);
  for (const [call, cause] of [
    [() => me.encrypt(huge, context), /^too_large.*encryptFile/],
    [() => me.share(huge.subarray(0, 230_000_000), { to, context }), /^too_large/],
    [() => me.decrypt(undefined, context), /^misuse.*is undefined/],
    [() => me.decryptBytes(null, context), /^misuse.*is null/],
    [() => me.open({}, { from, context }), /^misuse.*is object/],
    [() => me.needsReencryption(), /^misuse.*is undefined/],
    [() => me.importPins(), /^misuse.*is undefined/],
    [() => me.contact('someone@example.com'), /^misuse.*a person is `\{ email \}` or `\{ sub \}`/],
    [() => me.encrypt('Milk 🥛'.slice(0, -1), context), /^misuse.*lone surrogate/],
    [() => me.share('\udc00', { to, context }), /^misuse.*lone surrogate/],
  ])
    expect(await call().catch(({ code, message }) => `${code} ${message}`), String(call)).toMatch(cause);
  const shared = new Uint8Array(new SharedArrayBuffer(3)).fill(65);
  expect(await me.decrypt(await me.encrypt(shared, context), context)).toBe('AAA');
});

test('a relay that knows only the kids cannot hand over a key of its own', async ({ folder }) => {
  const own = { ...recipient.keys.app_key, k: sender.keys.app_key.k };
  for (const keys of [
    { app_key: own, previous_keys: [] },
    { app_key: sender.keys.app_key, previous_keys: [own] },
  ])
    expect(await codeOf(device(folder, { keys }))).toBe('key_reset');
  for (const keys of [null, {}, { app_key: { ...own, k: 'AAAA' }, previous_keys: [] }])
    expect(await codeOf(device(folder, { keys }))).toBe('damaged');
});

test('any data comes back exactly, and anything altered gives a typed error or the same data', async ({ folder }) => {
  const me = await device(folder);
  const runs = { seed: 17, numRuns: 60 };
  const data = fc.oneof(fc.string({ unit: 'binary' }), fc.uint8Array(), fc.constantFrom('', '\ufeffmark'));
  await fc.assert(
    fc.asyncProperty(data, fc.string({ unit: 'binary', minLength: 1 }), async (value, place) => {
      const read = typeof value === 'string' ? me.decrypt : me.decryptBytes;
      return String(await read(await me.encrypt(value, place), place)) === String(value);
    }),
    runs,
  );
  const altered = (jwe) =>
    fc.oneof(
      fc.json(),
      fc
        .tuple(fc.nat(jwe.length), fc.nat(3), fc.string({ maxLength: 2 }))
        .map(([at, cut, added]) => jwe.slice(0, at) + added + jwe.slice(at + cut)),
    );
  const isSafe = (outcome) => ['damaged', 'unknown_key'].includes(outcome) || outcome.resolved === text;
  await fc.assert(
    fc.asyncProperty(altered(sample.ciphertext), altered(sample.message), async (ciphertext, message) => {
      const opened = me.open(message, { from, context }).then(({ data }) => data);
      return isSafe(await codeOf(opened)) && isSafe(await codeOf(me.decrypt(ciphertext, context)));
    }),
    runs,
  );
  const entry = { sub: sender.sub, ...sender.entry };
  await fc.assert(
    fc.asyncProperty(fc.constantFrom(...Object.keys(entry)), fc.jsonValue(), async (field, value) => {
      const outcome = await codeOf((async () => parseEntry({ ...entry, [field]: value }))());
      return outcome === 'refused' || /^[\w-]+$/.test(outcome.resolved.sub + outcome.resolved.signers[0].kid);
    }),
    runs,
  );
});

test('an app under `strict` needs no cast for errors or bytes', () => {
  const flags = '--ignoreConfig --noEmit --strict --skipLibCheck --module preserve --allowImportingTsExtensions';
  const args = [...flags.split(' '), 'e2e/library/strict-app.ts'];
  expect(spawnSync(join(ROOT, 'node_modules/.bin/tsc'), args, { cwd: ROOT, encoding: 'utf8' })).toMatchObject({
    status: 0,
    stdout: '',
  });
});
