import { lt } from 'drizzle-orm';
import { now } from '@/lib/platform/db/columns';
import { type Job, sweep } from '@/lib/platform/db/job';
import { limitCounters } from './schema';

export const limitJobs: Job[] = [sweep(limitCounters, () => lt(limitCounters.resetsAt, now))];
