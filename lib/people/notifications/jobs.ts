import type { Job } from '@/lib/platform/db/job';
import { sendDueDigests } from './digest';

export const notificationJobs: Job[] = [{ name: 'send digests', everySeconds: 15, run: sendDueDigests }];
