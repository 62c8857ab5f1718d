import { lt } from 'drizzle-orm';
import { settings } from '@/lib/config';
import { ago } from '@/lib/db/columns';
import { type Job, sweep } from '@/lib/db/job';
import { sessions } from './schema';

// An access token goes with its session's row, and one issued in the session's last minute has its whole life to run.
export const sessionJobs: Job[] = [sweep(sessions, () => lt(sessions.expiresAt, ago(settings().accessTokenSeconds)))];
