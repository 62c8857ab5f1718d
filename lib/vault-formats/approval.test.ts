import { expect, test } from 'vitest';
import {
  approvalCode,
  approverSecret,
  commitmentTo,
  newParty,
  requesterSecret,
  unwrapFromApprover,
  wrapForRequester,
} from './approval';
import { randomBytes } from './bytes';

const newExchange = () => ({ accountId: crypto.randomUUID(), requestId: crypto.randomUUID() });

async function meet(exchange = newExchange()) {
  const [requester, approver] = [await newParty(), await newParty()];
  const commitment = await commitmentTo(requester.publicKey);
  const secret = await approverSecret(approver, requester.publicKey, { ...exchange, commitment });
  return { requester, approver, commitment, exchange, secret };
}

test('both browsers get one code, and the key arrives', async () => {
  const { requester, approver, exchange, secret } = await meet();
  const own = await requesterSecret(requester, approver.publicKey, exchange);
  expect(await approvalCode(own)).toMatch(/^\d{6}$/);
  expect(await approvalCode(own)).toBe(await approvalCode(secret));
  const key = randomBytes(32);
  expect(await unwrapFromApprover(own, await wrapForRequester(secret, key))).toEqual(key);
});

test('a key that was not committed to, or is no point of the curve, is refused', async () => {
  const { approver, requester, commitment, exchange } = await meet();
  await expect(approverSecret(approver, (await newParty()).publicKey, { ...exchange, commitment })).rejects.toThrow(
    'interfered',
  );
  await expect(requesterSecret(requester, `B${'A'.repeat(86)}`, exchange)).rejects.toThrow('interfered');
});

test('a wrap opens in no other exchange, account or role', async () => {
  const { requester, approver, exchange, secret } = await meet();
  const wrap = await wrapForRequester(secret, randomBytes(32));
  const others = [
    requesterSecret(requester, approver.publicKey, { ...exchange, requestId: crypto.randomUUID() }),
    requesterSecret(requester, approver.publicKey, { ...exchange, accountId: crypto.randomUUID() }),
    requesterSecret(approver, requester.publicKey, exchange),
    requesterSecret(requester, requester.publicKey, exchange),
    meet(exchange).then((again) => again.secret),
  ];
  for (const other of others) await expect(unwrapFromApprover(await other, wrap)).rejects.toThrow('interfered');
});
