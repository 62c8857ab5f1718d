import { expect, test } from '../harness';
import { checkTheft } from '../theft/property';
import { report } from './report';

const STORIES = 400;

test('over many stories, the clean-up shuts the thief out and the keys come back', async ({ startKeyward }) => {
  test.setTimeout(45 * 60_000);
  const seed = Number(process.env.KEYWARD_TEST_SEED ?? 2);
  const keyward = await startKeyward({ KEYWARD_LOG_LEVEL: 'warn' });
  expect(await checkTheft(keyward, { seed, numRuns: STORIES, endOnFailure: true }), 'moves that never worked').toEqual(
    [],
  );
  report({ seed, stories: STORIES });
});
