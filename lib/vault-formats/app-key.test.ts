import { compactDecrypt, exportJWK, generateKeyPair } from 'jose';
import { expect, test } from 'vitest';
import { deriveAppKey } from './app-key';
import { encryptAppKeys } from './keys-jwe';
import vectors from './samples/vectors.json';
import { newVault } from './vault';

const vector = vectors.app_key;
const masterKey = {
  key: Buffer.from(vector.master_key_hex, 'hex').toString('base64url'),
  created: vector.master_key_created_s,
};
const owner = { identityId: vector.identity_id, keyGroup: vector.key_group };
const expected = { kty: 'oct', kid: vector.kid, k: vector.k };

test('derives the vector', async () => {
  expect(await deriveAppKey(masterKey, owner)).toEqual(expected);
});

test('delivers older keys beside the current one', async () => {
  const vault = newVault();
  vault.masterKeys.push(masterKey);
  const { publicKey, privateKey } = await generateKeyPair('ECDH-ES', { crv: 'P-256' });
  const jwe = await encryptAppKeys(vault, owner, await exportJWK(publicKey));
  const { plaintext, protectedHeader } = await compactDecrypt(jwe, privateKey);
  expect(protectedHeader).toMatchObject({ alg: 'ECDH-ES', enc: 'A256GCM' });
  expect(JSON.parse(Buffer.from(plaintext))).toEqual({
    app_key: await deriveAppKey(vault.masterKeys[0], owner),
    previous_keys: [expected],
  });
});
