import { expect, test } from 'vitest';
import { encryptAppKeys } from './keys-jwe';
import { canBeDelivered, MOST_MASTER_KEYS, newVault, openKeyring, sealKeyring, withNewKeys } from './vault';

const keys = (length) => Array.from({ length }, () => newVault().masterKeys[0]);
const vaultOf = (masterKeys) => ({ ...newVault(), masterKeys });

test('the most master keys fit in a delivery', async () => {
  const { publicKey } = await crypto.subtle.generateKey({ name: 'ECDH', namedCurve: 'P-256' }, true, ['deriveBits']);
  const owner = { identityId: crypto.randomUUID(), keyGroup: 'notes' };
  const jwe = await encryptAppKeys(
    vaultOf(keys(MOST_MASTER_KEYS)),
    owner,
    await crypto.subtle.exportKey('jwk', publicKey),
  );
  expect(jwe.length).toBeLessThan(32 * 1024);
});

test('new keys bring all the old ones along while they fit, and otherwise the first and the last', () => {
  const [fitting, padded] = [keys(MOST_MASTER_KEYS - 1), keys(MOST_MASTER_KEYS)];
  expect(withNewKeys(vaultOf(fitting)).masterKeys.slice(1)).toEqual(fitting);
  expect(withNewKeys(vaultOf(padded)).masterKeys.slice(1)).toEqual([...padded.slice(0, 50), ...padded.slice(-50)]);
});

test.each([{ created: 1e308 }, { created: 1.5 }, { key: '!' }])('new keys leave out a master key with %o', (flaw) => {
  const [own, theirs] = keys(2);
  const before = vaultOf([{ ...theirs, ...flaw }, own]);
  const after = withNewKeys(before);
  expect([canBeDelivered(before), canBeDelivered(after)]).toEqual([false, true]);
  expect(after.masterKeys.slice(1)).toEqual([own]);
});

test.each([[[]], [{}], [[null]], [[{ key: 1, created: 1 }]], [undefined]])(
  'a vault whose list is %j counts as damaged',
  async (list) => {
    const vault = vaultOf(list);
    await expect(openKeyring((await sealKeyring(vault)).data, vault.key)).rejects.toThrow('damaged');
  },
);
