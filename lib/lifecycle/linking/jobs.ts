import { lt } from 'drizzle-orm';
import { now } from '@/lib/platform/db/columns';
import { type Job, sweep } from '@/lib/platform/db/job';
import { linkCodes } from './schema';

export const linkingJobs: Job[] = [sweep(linkCodes, () => lt(linkCodes.expiresAt, now))];
