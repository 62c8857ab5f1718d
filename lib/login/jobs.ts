import { lt } from 'drizzle-orm';
import { DAY } from '@/lib/config/time';
import { ago } from '@/lib/db/columns';
import { type Job, sweep } from '@/lib/db/job';
import { knownBrowsers } from './schema';

// By then the browser has dropped its cookie.
export const loginJobs: Job[] = [sweep(knownBrowsers, () => lt(knownBrowsers.createdAt, ago(400 * DAY)))];
