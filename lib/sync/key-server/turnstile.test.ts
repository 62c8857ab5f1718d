import { setImmediate as settle } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { Turnstile } from './turnstile';

test('it runs a few jobs, queues a few in order, turns the rest away, and a failure frees its place', async () => {
  const turnstile = new Turnstile(2, 2);
  const started = [];
  const gates = [0, 1, 2, 3, 4].map(() => Promise.withResolvers());
  const admit = (index) => turnstile.admit(() => started.push(index) && gates[index].promise);
  const turns = [0, 1, 2, 3].map(admit);
  expect(admit(4)).toBeUndefined();
  await settle();
  expect(started).toEqual([0, 1]);

  gates[1].reject(new Error('wrong'));
  await expect(turns[1]).rejects.toThrow('wrong');
  turns.push(admit(4));
  await settle();
  expect(started).toEqual([0, 1, 2]);

  for (const gate of gates) gate.resolve('done');
  expect(await turns[4]).toBe('done');
  expect(started).toEqual([0, 1, 2, 3, 4]);
  expect(await Promise.all([0, 0, 0, 0].map(admit))).toEqual(['done', 'done', 'done', 'done']);
});
