import { sample } from '../harness';
import { CASES, caseOf, test } from './matrix';

// `e2e/faults/interruptions.spec.ts` runs them all.
for (const one of sample(CASES, 2, 'interruptions')) test(...caseOf(one));
