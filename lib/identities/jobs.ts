import { and, isNull, lt } from 'drizzle-orm';
import { DAY } from '@/lib/config/time';
import { ago } from '@/lib/db/columns';
import { type Job, sweep } from '@/lib/db/job';
import { identities } from './schema';

export const identityJobs: Job[] = [
  sweep(identities, () =>
    and(
      isNull(identities.provedAt),
      lt(identities.createdAt, ago(DAY)),
      isNull(identities.invitedAt),
      isNull(identities.disabledAt),
    ),
  ),
];
