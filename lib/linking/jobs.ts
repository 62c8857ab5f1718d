import { lt } from 'drizzle-orm';
import { now } from '@/lib/db/columns';
import { type Job, sweep } from '@/lib/db/job';
import { linkCodes } from './schema';

export const linkingJobs: Job[] = [sweep(linkCodes, () => lt(linkCodes.expiresAt, now))];
