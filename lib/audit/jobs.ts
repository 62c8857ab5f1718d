import { lt } from 'drizzle-orm';
import { settings } from '@/lib/config';
import { DAY } from '@/lib/config/time';
import { ago } from '@/lib/db/columns';
import { type Job, sweep } from '@/lib/db/job';
import { auditEvents } from './schema';

export const auditJobs: Job[] = [sweep(auditEvents, () => lt(auditEvents.createdAt, ago(settings().auditDays * DAY)))];
