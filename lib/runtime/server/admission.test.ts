import { IncomingMessage, ServerResponse } from 'node:http';
import { Socket } from 'node:net';
import { setImmediate as turn } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Admission } from './admission';

function arrive(admission, { complete = true } = {}) {
  const request = Object.assign(new IncomingMessage(new Socket()), { complete });
  const response = Object.assign(new ServerResponse(request), { started: false });
  response.admitted = admission.admit(response, () => Object.assign(response, { started: true }));
  return response;
}

test('requests beyond the capacity are refused until one ends', async () => {
  const admission = new Admission(2);
  const [first, second, third] = [1, 2, 3].map(() => arrive(admission));
  await turn();
  expect([first, second, third].map(({ started }) => started)).toEqual([true, true, false]);
  expect(third.admitted).toBe(false);
  first.emit('close');
  expect([arrive(admission).admitted, arrive(admission).admitted]).toEqual([true, false]);
});

test('a burst starts in order over several turns, without those who left', async () => {
  const admission = new Admission(100);
  const burst = Array.from({ length: 20 }, () => arrive(admission));
  await turn();
  expect(burst.findIndex(({ started }) => !started)).toBe(16);
  burst[17].emit('close');
  await turn();
  expect(burst.filter(({ started }) => !started)).toEqual([burst[17]]);
  expect(admission.size).toBe(19);
});

test('new connections go first, but cannot hold work back for ever', async () => {
  const admission = new Admission(1);
  const request = arrive(admission);
  let turns = 0;
  for (; !request.started; turns++) {
    admission.noteConnection();
    await turn();
  }
  expect(turns).toBe(257);
});

test('a stalled upload gives up its place, and slow work does not', async () => {
  const clock = vi.spyOn(performance, 'now').mockReturnValue(0);
  onTestFinished(() => clock.mockRestore());
  const admission = new Admission(2);
  arrive(admission);
  arrive(admission, { complete: false });
  await turn();
  expect(arrive(admission).admitted).toBe(false);
  clock.mockReturnValue(600);
  expect([arrive(admission).admitted, arrive(admission).admitted]).toEqual([true, false]);
});

test('an answer that is not being read gives up its place, and the oldest are cut off past 32 MiB', async () => {
  const clock = vi.spyOn(performance, 'now').mockReturnValue(0);
  onTestFinished(() => clock.mockRestore());
  const admission = new Admission(4);
  const [working, ...unread] = [1, 2, 3, 4].map(() => arrive(admission));
  await turn();
  for (const response of unread) response.write(Buffer.alloc(12 * 2 ** 20));
  clock.mockReturnValue(600);
  expect([1, 2, 3, 4].map(() => arrive(admission).admitted)).toEqual([true, true, true, false]);
  admission.cutOffUnread();
  expect([working, ...unread].map(({ destroyed }) => destroyed)).toEqual([false, true, false, false]);
});
