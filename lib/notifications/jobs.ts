import type { Job } from '@/lib/db/job';
import { sendDueDigests } from './digest';

export const notificationJobs: Job[] = [{ name: 'send digests', everySeconds: 15, run: sendDueDigests }];
