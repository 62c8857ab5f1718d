import { test } from '../harness';
import { checkTheft } from './property';

test('whatever a thief does, the clean-up shuts them out and the keys come back', async ({ keyward }) => {
  await checkTheft(keyward, { seed: 1, numRuns: 5, endOnFailure: true });
});
