import { lt } from 'drizzle-orm';
import { DAY } from '@/lib/config/time';
import { ago } from '@/lib/db/columns';
import { type Job, sweep } from '@/lib/db/job';
import { flows } from './schema';

// A tab left open overnight still finds the way back to its app.
export const flowJobs: Job[] = [sweep(flows, () => lt(flows.expiresAt, ago(DAY)))];
