import { randomBytes } from 'node:crypto';
import { expect, ok, signIn, signUp, test } from '../harness';

const bytes = (count) => randomBytes(count).toString('base64url');

const ask = ({ api }) => api.post('/approvals', { commitment: bytes(32) });

test('the relay takes each message once, in its turn, from its own session', async ({ keyward }) => {
  const old = await signUp(keyward);
  const [fresh, third, stranger] = [await signIn(keyward, old), await signIn(keyward, old), await signUp(keyward)];
  const low = await signIn(keyward, old, { acr_values: '1' });
  const { id } = ok(await ask(fresh), 201);
  const send = async ({ api }, name) => (await api.put(`/approvals/${id}/${name}`, { data: bytes(65) })).status;
  const listed = async ({ api }) => ok(await api.get('/approvals')).map((request) => request.id);
  expect([await listed(old), await listed(fresh), await listed(stranger)]).toEqual([[id], [], []]);
  ok(await ask(low), 403);

  const turns = [
    [stranger, 'approver-key', 404],
    [low, 'approver-key', 403],
    [fresh, 'approver-key', 409],
    [fresh, 'requester-key', 409],
    [old, 'wrap', 409],
    [old, 'approver-key', 204],
    [old, 'approver-key', 409],
    [third, 'approver-key', 404],
    [old, 'wrap', 409],
    [old, 'requester-key', 409],
    [fresh, 'requester-key', 204],
    [fresh, 'requester-key', 409],
    [fresh, 'wrap', 409],
    [old, 'wrap', 204],
    [old, 'wrap', 409],
  ];
  for (const [turn, [user, name, status]] of turns.entries())
    expect(await send(user, name), `turn ${turn}`).toBe(status);
  await keyward.mailbox.next(old.email, /Another browser was unlocked/);
  ok(await third.api.get(`/approvals/${id}`), 404);
  expect(ok(await fresh.api.get(`/approvals/${id}`)).wrap).toHaveLength(87);

  await keyward.sql`update approvals set created_at = now() - interval '301 seconds' where id = ${id}`;
  ok(await fresh.api.get(`/approvals/${id}`), 404);
  for (let count = 2; count <= 5; count++) ok(await ask(fresh), 201);
  ok(await ask(fresh), 429);
  expect(await listed(old)).toHaveLength(1);
  ok(await fresh.api.delete('/sessions/current'), 204);
  expect(await listed(old)).toEqual([]);
  // What one session has used up, another still has.
  ok(await ask(third), 201);
});
