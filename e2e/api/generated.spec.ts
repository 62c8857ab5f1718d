import { test } from '../generator';
import { expect } from '../harness';

test('a short run of generated requests to every operation meets no 5xx and no hang', async ({ generate }) => {
  test.setTimeout(5 * 60_000);
  const { faults, neverAccepted } = await generate({ seed: 'short', total: 1000 });
  expect(faults).toEqual([]);
  expect(neverAccepted, 'operations whose handler may not have been reached').toEqual([]);
});
