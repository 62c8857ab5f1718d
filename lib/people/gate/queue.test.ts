import { expect, test } from 'vitest';
import { inTurn, MOST_WAITING } from './queue';

/** Work that notes its start, and ends when it is told to. */
function line(account) {
  const [started, ends] = [[], []];
  const ask = (party, name = party) =>
    inTurn(account, party, () => {
      started.push(name);
      return new Promise((resolve, reject) => ends.push({ resolve, reject }));
    });
  const finish = async (how = 'resolve') => {
    ends.shift()[how](new Error('It failed'));
    await new Promise(setImmediate);
  };
  return { started, ask, finish };
}

test('two run at once, sessions take turns, and a failure passes the turn on', async () => {
  const { started, ask, finish } = line('one');
  const all = Promise.allSettled([...[1, 2, 3, 4, 5].map((n) => ask('thief', `thief ${n}`)), ask('owner')]);
  expect(await inTurn('another account', 'thief', async () => 'served')).toBe('served');
  expect(started).toEqual(['thief 1', 'thief 2']);
  for (const how of ['resolve', 'reject', 'resolve', 'resolve', 'resolve', 'resolve']) await finish(how);
  expect(started.slice(2)).toEqual(['owner', 'thief 3', 'thief 4', 'thief 5']);
  expect((await all).filter(({ status }) => status === 'rejected')).toHaveLength(1);
});

test('a session that has filled its queue is refused, and another still joins', async () => {
  const { started, ask, finish } = line('two');
  const all = Array.from({ length: 2 + MOST_WAITING }, () => ask('thief'));
  await expect(ask('thief')).rejects.toMatchObject({ status: 429, retryAfter: 5 });
  all.push(ask('owner'));
  for (const _ of all) await finish();
  await Promise.all(all);
  expect(started.indexOf('owner')).toBe(2);
});
