import { test } from '../harness';
import { checkTheft } from './property';

test('whatever a thief does, the clean-up shuts them out and the keys come back', async ({ startKeyward }) => {
  await checkTheft(await startKeyward(), { seed: 1, numRuns: 10, endOnFailure: true });
});
