import type { Job } from '@/lib/db/job';

export const challengeJobs: Job[] = [];
