import { lt, sql } from 'drizzle-orm';
import { settings } from '@/lib/platform/config';
import { DAY } from '@/lib/platform/config/time';
import { ago } from '@/lib/platform/db/columns';
import { type Job, sweep } from '@/lib/platform/db/job';
import { today } from './failures';
import { auditEvents, signInFailures } from './schema';

export const auditJobs: Job[] = [
  sweep(auditEvents, () => lt(auditEvents.createdAt, ago(settings().auditDays * DAY))),
  sweep(signInFailures, () => lt(signInFailures.day, sql`${today} - ${settings().auditDays}::int`)),
];
