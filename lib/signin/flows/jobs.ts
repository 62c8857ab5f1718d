import { lt } from 'drizzle-orm';
import { ago } from '@/lib/platform/db/columns';
import { type Job, sweep } from '@/lib/platform/db/job';
import { KEEP_EXPIRED_SECONDS } from './index';
import { flows } from './schema';

export const flowJobs: Job[] = [sweep(flows, () => lt(flows.expiresAt, ago(KEEP_EXPIRED_SECONDS)))];
