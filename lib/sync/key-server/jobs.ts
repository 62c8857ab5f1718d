import { lt } from 'drizzle-orm';
import { now } from '@/lib/platform/db/columns';
import { type Job, sweep } from '@/lib/platform/db/job';
import { isExpired } from './lookup';
import { hawkNonces, srpExchanges, syncAccounts, syncTokens } from './schema';
import { pollWatchers } from './status';

export const keyServerJobs: Job[] = [
  { name: 'feed status streams', everySeconds: 1, run: pollWatchers },
  sweep(syncAccounts, () => isExpired),
  sweep(syncTokens, () => lt(syncTokens.expiresAt, now)),
  sweep(srpExchanges, () => lt(srpExchanges.expiresAt, now)),
  sweep(hawkNonces, () => lt(hawkNonces.expiresAt, now)),
];
