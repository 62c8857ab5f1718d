import { createDecipheriv, hkdfSync } from 'node:crypto';
import native from 'argon2';
import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { argon2 } from './argon2';
import { fromBase64, randomBytes, toBase64Url } from './bytes';
import { openEnvelope, parseEnvelope, resealEnvelope, unwrapByPassword } from './envelope';
import { derivePasswordKeys } from './password';
import { parseRecoveryKey } from './recovery-key';
import sample from './samples/version-1.json';
import { joinShares, shareHash } from './shares';
import { newVault, openKeyring, sealKeyring, withKeysOf } from './vault';
import { unwrapVaultKey } from './wraps';

const envelope = parseEnvelope(sample.envelope);
const vaultKey = joinShares(sample.shares.local, sample.shares.remote);
const passkey = { credentialId: 'cGFzc2tleQ', secret: fromBase64(sample.prf_output) };
const passwordKeys = await derivePasswordKeys(sample.password, envelope.params, argon2);

describe('version 1 opens', () => {
  test.each([
    ['the password', () => unwrapByPassword(envelope, passwordKeys)],
    ['the recovery key', async () => unwrapVaultKey(sample.key_wraps, await parseRecoveryKey(sample.recovery_key))],
    ['a passkey', () => unwrapVaultKey(sample.key_wraps, passkey)],
    ['two shares', () => vaultKey],
  ])('by %s', async (_, unwrap) => {
    const key = await unwrap();
    expect((await openEnvelope(envelope, key)).masterKeys).toEqual(sample.master_keys);
    expect((await openKeyring(sample.keyring.data, key)).masterKeys).toEqual(sample.master_keys);
  });

  test('with the same proof and share name', async () => {
    expect((await sealKeyring(await openEnvelope(envelope, vaultKey))).proof).toBe(sample.keyring.proof);
    expect(await shareHash(sample.shares.local)).toBe(sample.shares.hash);
  });

  test('in a client that shares no code with this one', async () => {
    const hkdf = (secret, purpose) => Buffer.from(hkdfSync('sha256', secret, '', `keyward/v1/${purpose}`, 32));
    const open = (key, purpose, box) => {
      const bytes = Buffer.from(box, 'base64url');
      const cipher = createDecipheriv('aes-256-gcm', key, bytes.subarray(0, 12));
      cipher.setAAD(Buffer.from(`keyward/v1/${purpose}`)).setAuthTag(bytes.subarray(-16));
      return Buffer.concat([cipher.update(bytes.subarray(12, -16)), cipher.final()]);
    };
    const { params, password_wrap, master_keys } = JSON.parse(sample.envelope);
    const stretched = await native.hash(`keyward/v1\n${sample.password}`, {
      raw: true,
      salt: Buffer.from(params.salt_base64, 'base64'),
      memoryCost: params.memory,
      timeCost: params.iterations,
      parallelism: params.parallelism,
    });
    const key = open(hkdf(stretched, 'wrap'), 'password-wrap', password_wrap);
    expect(JSON.parse(open(hkdf(key, 'master-keys'), 'master-keys', master_keys))).toEqual(sample.master_keys);
    const { wrap } = JSON.parse(sample.key_wraps[1].data);
    expect(open(hkdf(passkey.secret, 'passkey-wrap'), 'passkey-wrap', wrap)).toEqual(key);
  });
});

describe('refuses', () => {
  const altered = (change) => JSON.stringify({ ...JSON.parse(sample.envelope), ...change });

  test.each([
    ['a later version', altered({ version: 2 })],
    ['a version given as text', altered({ version: '1' })],
    ['a later password scheme', altered({ params: { ...envelope.params, scheme: 'keyward-v2' } })],
    ['a keyring', sample.keyring.data],
    ["another client's backup", '{"secretKeys":[]}'],
    ['null', 'null'],
    ['what is not JSON', '\u0000'],
  ])('%s as unknown', (_, data) => {
    expect(() => parseEnvelope(data)).toThrow('unknown_format');
  });

  test('an envelope with a part missing', () => {
    expect(() => parseEnvelope(altered({ master_keys: undefined }))).toThrow('damaged');
  });

  test('any flipped bit', async () => {
    const flips = fc.tuple(fc.constantFrom('password_wrap', 'master_keys'), fc.nat(), fc.nat(7));
    const property = fc.property(flips, async ([field, position, bit]) => {
      const bytes = fromBase64(envelope[field]);
      bytes[position % bytes.length] ^= 1 << bit;
      const tampered = { ...envelope, [field]: toBase64Url(bytes) };
      const opening = unwrapByPassword(tampered, passwordKeys).then((key) => openEnvelope(tampered, key));
      await expect(opening).rejects.toThrow(field === 'master_keys' ? 'damaged' : 'wrong_secret');
    });
    await fc.assert(property, { seed: 1 });
  });

  test('a wrong secret, and a wrap moved to the other kind of secret', async () => {
    await expect(unwrapVaultKey(sample.key_wraps, { ...passkey, secret: randomBytes(32) })).rejects.toThrow(
      'wrong_secret',
    );
    const moved = [{ ...sample.key_wraps[1], credential_id: null }];
    await expect(unwrapVaultKey(moved, { ...passkey, credentialId: null })).rejects.toThrow('wrong_secret');
  });
});

test('adding keys keeps the one in use first, repeats none, and leaves the password wrap alone', async () => {
  const vault = await openEnvelope(envelope, vaultKey);
  const fromTheFuture = { ...newVault().masterKeys[0], created: 1_900_000_000 };
  const other = { key: randomBytes(32), masterKeys: [fromTheFuture, sample.master_keys[1]] };
  const resealed = parseEnvelope(await resealEnvelope(envelope, withKeysOf(withKeysOf(vault, other), other)));
  const { masterKeys } = await openEnvelope(resealed, await unwrapByPassword(resealed, passwordKeys));
  expect(masterKeys).toEqual([sample.master_keys[0], fromTheFuture, sample.master_keys[1]]);
});
