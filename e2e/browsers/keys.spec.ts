import { createHash, hkdfSync } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test as base } from '@playwright/test';
import { CompactEncrypt } from 'jose';
import { encryptionPair, importAppKeys, signingPair } from '../../packages/client/src/app-keys.ts';
import { fingerprintOf, ownEntry } from '../../packages/client/src/entry.ts';
import { findSigner, readMessage, writeMessage } from '../../packages/client/src/message.ts';
import { expect, ROOT } from '../harness';
import { startStaticApp } from '../library/static-app';
import { DRIVERS } from './drivers';
import { Visitor } from './visitor';

const sample = JSON.parse(readFileSync(join(ROOT, 'packages/client/samples/version-1.json'), 'utf8'));

const test = base.extend({
  /** A browser on the static app, whose `load` starts that library's key client. No Keyward is asked. */
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's dependencies from this pattern.
  device: async ({}, use, { project }) => {
    const driver = await DRIVERS[project.name]();
    const app = await startStaticApp({ url: sample.issuer }, { client_id: 'notes' });
    async function load(library) {
      app.library = library;
      await driver.goto(app.url);
      await new Visitor(driver).until(() => Boolean(window.library));
      await driver.evaluate((issuer) => {
        const accessToken = () => Promise.reject(new window.library.KeywardError('signed_out'));
        window.client = window.library.createKeyClient({ issuer, clientId: 'notes', sharing: { accessToken } });
      }, sample.issuer);
    }
    async function deliver(sub, keys) {
      const keysJwe = await new CompactEncrypt(Buffer.from(JSON.stringify(keys)))
        .setProtectedHeader({ alg: 'ECDH-ES', enc: 'A256GCM' })
        .encrypt(JSON.parse(Buffer.from(await driver.evaluate(() => client.request()), 'base64url')));
      await driver.evaluate((delivery) => client.receive(delivery).then(() => true), { sub, keysJwe });
    }
    await driver.freshProfile();
    await use({ driver, load, deliver });
    await driver.close();
    app.close();
  },
});

const derived = (k, purpose) => Buffer.from(hkdfSync('sha256', k, '', `keyward/v1/sharing-${purpose}`, 32));

/** The first of a fixed series of app keys for which `holds`. */
async function keyWhere(holds) {
  for (let count = 0; ; count++) {
    const k = createHash('sha256').update(String(count)).digest();
    if (await holds(k)) return k;
  }
}

test('what the first release stored opens, shared messages included', async ({ device: { driver, load, deliver } }) => {
  const { recipient, sender, context, text } = sample;
  await load('/released.js');
  await deliver(recipient.sub, recipient.keys);
  await load('/client.js');
  const read = await driver.evaluate(
    async (sub, ciphertext, message, options) => {
      const me = await client.receive({ sub });
      const note = await me.share('A note', { to: { sub }, context: 'c' });
      return [
        await me.decrypt(ciphertext, options.context),
        await me.fingerprint(),
        (await me.open(note, { from: { sub }, context: 'c' })).signer,
        // It is decrypted before its sender is judged, which needs the directory.
        await me.open(message, options).catch(({ code }) => code),
      ];
    },
    recipient.sub,
    sample.ciphertext,
    sample.message,
    { from: { sub: sender.sub }, context },
  );
  expect(read).toEqual([text, recipient.fingerprint, 'current', 'signed_out']);
});

test('keys that begin or end with a zero byte share like any other', async ({ device: { driver, load, deliver } }) => {
  const pairs = { encryption: encryptionPair, signing: signingPair };
  await load('/client.js');
  for (const [purpose, pairOf] of Object.entries(pairs)) {
    const publicOf = async (k) => Buffer.from((await pairOf(k)).x, 'base64url');
    for (const [part, bytesOf] of [
      ['private', (k) => derived(k, purpose)],
      ['public', publicOf],
    ]) {
      for (const at of [0, 31]) {
        const k = await keyWhere(async (one) => (await bytesOf(one))[at] === 0);
        const [sub, app_key] = [`${purpose}-${part}-${at}`, { kid: '1', k: k.toString('base64url') }];
        await deliver(sub, { app_key, previous_keys: [] });
        const keys = await importAppKeys([app_key], true);
        const entry = ownEntry(sub, keys);
        const [fingerprint, signer, reply] = await driver.evaluate(
          async (to, message) => {
            const me = await client.receive(to);
            const { signer } = await me.open(message, { from: to, context: 'c' });
            return [await me.fingerprint(), signer, await me.share('Hello to you', { to, context: 'c' })];
          },
          { sub },
          await writeMessage(keys, sub, entry, 'c', 'Hello'),
        );
        const signedBy = await findSigner(await readMessage(keys, reply), entry.signers);
        expect([fingerprint, signer, signedBy], sub).toEqual([await fingerprintOf(entry), 'current', entry.signers[0]]);
      }
    }
  }
});

// Each message has a key, a secret and a signature of its own, and one in 256 of each begins with zero.
test('a thousand messages all open', async ({ device: { driver, load, deliver } }) => {
  const { sub, keys } = sample.recipient;
  await load('/client.js');
  await deliver(sub, keys);
  for (let hundreds = 0; hundreds < 10; hundreds++) {
    const verdicts = await driver.evaluate(
      async (to) => {
        const [me, seen] = [await client.receive(to), new Set()];
        for (let count = 0; count < 100; count++) {
          const message = me.share(crypto.randomUUID(), { to, context: 'c' });
          const opened = message.then((jwe) => me.open(jwe, { from: to, context: 'c' }));
          seen.add(
            await opened.then(
              ({ signer }) => signer,
              (error) => `${error} ${error.cause}`,
            ),
          );
        }
        return [...seen];
      },
      { sub },
    );
    expect(verdicts).toEqual(['current']);
  }
});
