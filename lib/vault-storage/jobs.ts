import { and, lt, not } from 'drizzle-orm';
import { HOUR, MINUTE } from '@/lib/platform/config/time';
import { db, transaction } from '@/lib/platform/db';
import { now } from '@/lib/platform/db/columns';
import { type Job, sweep } from '@/lib/platform/db/job';
import { markException } from '@/lib/platform/db/mark';
import { isPending } from './approvals';
import { approvals, archives, trustedBrowsers } from './schema';
import { sealOldVaults } from './sealing';
import { isStillTrusted } from './trusted-browsers';

const isDue = lt(archives.eraseAt, now);

export const keyJobs: Job[] = [
  { name: 'seal old vaults', everySeconds: 5 * MINUTE, run: () => sealOldVaults() },
  sweep(archives, () => and(isDue, not(archives.listed))),
  sweep(trustedBrowsers, () => not(isStillTrusted)),
  sweep(approvals, () => not(isPending)),
  {
    name: 'erase closed archives',
    everySeconds: HOUR,
    run: () =>
      transaction(async () => {
        await markException('clean-up');
        const erased = { data: null, digest: null, wraps: null, eraseAt: null };
        await db.update(archives).set(erased).where(and(isDue, archives.listed));
      }),
  },
];
