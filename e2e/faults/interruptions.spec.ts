import { CASES, caseOf, test } from '../interruptions/matrix';

for (const one of CASES) test(...caseOf(one));
