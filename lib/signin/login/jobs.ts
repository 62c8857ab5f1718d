import { lt } from 'drizzle-orm';
import { DAY } from '@/lib/platform/config/time';
import { ago } from '@/lib/platform/db/columns';
import { type Job, sweep } from '@/lib/platform/db/job';
import { knownBrowsers } from './schema';

// By then the browser has dropped its cookie.
export const loginJobs: Job[] = [sweep(knownBrowsers, () => lt(knownBrowsers.createdAt, ago(400 * DAY)))];
