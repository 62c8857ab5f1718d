import { lt } from 'drizzle-orm';
import { settings } from '@/lib/platform/config';
import { ago } from '@/lib/platform/db/columns';
import { type Job, sweep } from '@/lib/platform/db/job';
import { sessions } from './schema';

// An access token goes with its session's row, and one issued in the session's last minute has its whole life to run.
export const sessionJobs: Job[] = [sweep(sessions, () => lt(sessions.expiresAt, ago(settings().accessTokenSeconds)))];
