import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { keyIdOf } from './app-key';
import { approvalCode, commitmentTo, requesterSecret, unwrapFromApprover } from './approval';
import { fromBase64 } from './bytes';
import sample from './samples/new-keys.json';
import { openStored } from './stored';
import { newVault, proofOf, withNewKeys } from './vault';
import { firstPasskeyChallenge } from './wraps';

const key = fromBase64(sample.vault_key);

test('the sample of a vault without a password opens, with the same derived values', async () => {
  const { masterKeys } = await openStored(sample.backup_data, key);
  expect(masterKeys).toEqual(sample.master_keys);
  expect(await proofOf(key)).toBe(sample.proof);
  expect(await keyIdOf(masterKeys[0])).toBe(sample.newest_key);
  expect(await firstPasskeyChallenge(sample.backup_data)).toBe(sample.first_passkey_challenge);
});

test('the sample of an approval gives its code and its key', async () => {
  const {
    requester_jwk,
    requester_key: publicKey,
    approver_key,
    account_id,
    request_id,
    ...expected
  } = sample.approval;
  const privateKey = await crypto.subtle.importKey('jwk', requester_jwk, { name: 'ECDH', namedCurve: 'P-256' }, false, [
    'deriveBits',
  ]);
  const secret = await requesterSecret({ privateKey, publicKey }, approver_key, {
    accountId: account_id,
    requestId: request_id,
  });
  expect(await commitmentTo(publicKey)).toBe(expected.commitment);
  expect(await approvalCode(secret)).toBe(expected.code);
  expect(await unwrapFromApprover(secret, expected.wrap)).toEqual(key);
});

test('new keys keep every old one, and are the newest whatever the clocks said', async () => {
  const property = fc.property(fc.array(fc.nat(2 ** 32), { minLength: 1 }), (times) => {
    const before = { ...newVault(), masterKeys: times.map((created) => ({ ...newVault().masterKeys[0], created })) };
    const {
      key,
      masterKeys: [fresh, ...older],
    } = withNewKeys(before);
    expect(older).toEqual(before.masterKeys);
    expect(fresh.created).toBeGreaterThan(Math.max(...times));
    expect(key).not.toEqual(before.key);
  });
  await fc.assert(property, { seed: 1 });
});
