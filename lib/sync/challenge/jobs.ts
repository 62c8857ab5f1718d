import { lt } from 'drizzle-orm';
import { now } from '@/lib/platform/db/columns';
import { type Job, sweep } from '@/lib/platform/db/job';
import { accountResetCodes, challengeSessions, retainedChallenges } from './schema';

export const challengeJobs: Job[] = [
  sweep(challengeSessions, () => lt(challengeSessions.expiresAt, now)),
  sweep(accountResetCodes, () => lt(accountResetCodes.expiresAt, now)),
  sweep(retainedChallenges, () => lt(retainedChallenges.eraseAt, now)),
];
