import type { Job } from '@/lib/db/job';

export const notificationJobs: Job[] = [];
