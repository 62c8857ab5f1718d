import { setImmediate as settle } from 'node:timers/promises';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { Turns } from './turns';

const statusOf = (take) => {
  try {
    take();
  } catch (error) {
    return error.status;
  }
};

test("a party's many jobs do not keep another's waiting, and a failure frees its place", async () => {
  const turns = new Turns({ capacity: 1, atOnceEach: 1, waiting: 9, waitingEach: 9 });
  const order = [];
  const run = (party) => turns.run(party, async () => Promise.reject(order.push(party)));
  await Promise.allSettled([...'aaaabbc'].map(run));
  expect(order.join('')).toBe('abcabaa');
});

test('too many that wait are refused: 429 for one party, and 503 for all', () => {
  const turns = new Turns({ capacity: 1, atOnceEach: 1, waiting: 3, waitingEach: 2 });
  const [, second] = [...'aaa'].map((party) => turns.take(party));
  expect([...'abc'].map((party) => statusOf(() => turns.take(party)))).toEqual([429, undefined, 503]);
  second.end();
  expect(statusOf(() => turns.take('c'))).toBeUndefined();
});

test('the bounds always hold, and every job that stays gets its turn', async () => {
  const move = fc.record({ party: fc.constantFrom(...'abc'), weight: fc.integer({ min: 1, max: 5 }), ends: fc.nat(9) });
  const property = fc.asyncProperty(fc.array(move, { maxLength: 30 }), async (moves) => {
    const turns = new Turns({ capacity: 6, atOnceEach: 2, waiting: 99, waitingEach: 99 });
    const jobs = [];
    const running = () => jobs.filter(({ begun }) => begun);
    for (const { party, weight, ends } of moves) {
      const job = { party, weight, ...turns.take(party, weight) };
      job.ready.then(() => Object.assign(job, { begun: true }));
      jobs.push(job);
      jobs.splice(ends, 1)[0]?.end();
      await settle();
      expect(running().reduce((sum, one) => sum + one.weight, 0)).toBeLessThanOrEqual(6);
      expect(running().filter((one) => one.party === party).length).toBeLessThanOrEqual(2);
    }
    for (; jobs.length > 0; await settle()) {
      expect(running()).not.toEqual([]);
      jobs.splice(jobs.indexOf(running()[0]), 1)[0].end();
    }
  });
  await fc.assert(property, { seed: 1 });
});
