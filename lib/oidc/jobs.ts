import { lt } from 'drizzle-orm';
import { now } from '@/lib/db/columns';
import { type Job, sweep } from '@/lib/db/job';
import { engineRecords, grants, tokens } from './schema';

export const oidcJobs: Job[] = [tokens, grants, engineRecords].map((table) =>
  sweep(table, () => lt(table.expiresAt, now)),
);
