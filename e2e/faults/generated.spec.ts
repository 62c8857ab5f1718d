import { test } from '../generator';
import { expect } from '../harness';
import { report } from './report';

const seed = process.env.KEYWARD_TEST_SEED ?? 'long';

test('50,000 generated requests meet no 5xx and no hang', async ({ generate }) => {
  test.setTimeout(60 * 60_000);
  const { keyward: _server, faults, neverAccepted, ...figures } = await generate({ seed, total: 50_000 });
  report({ seed, ...figures });
  expect(faults).toEqual([]);
  expect(neverAccepted, 'operations whose handler may not have been reached').toEqual([]);
});
