import { and, lt, not } from 'drizzle-orm';
import { HOUR, MINUTE } from '@/lib/config/time';
import { db } from '@/lib/db';
import { now } from '@/lib/db/columns';
import { type Job, sweep } from '@/lib/db/job';
import { backupArchives } from './schema';
import { sealOldVaults } from './sealing';

const isDue = lt(backupArchives.eraseAt, now);

export const keyJobs: Job[] = [
  { name: 'seal old vaults', everySeconds: 5 * MINUTE, run: () => sealOldVaults() },
  sweep(backupArchives, () => and(isDue, not(backupArchives.listed))),
  {
    name: 'erase closed archives',
    everySeconds: HOUR,
    async run() {
      await db
        .update(backupArchives)
        .set({ data: null, wraps: null, eraseAt: null })
        .where(and(isDue, backupArchives.listed));
    },
  },
];
