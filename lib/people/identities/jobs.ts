import { and, isNull, lt } from 'drizzle-orm';
import { DAY } from '@/lib/platform/config/time';
import { ago, now } from '@/lib/platform/db/columns';
import { type Job, sweep } from '@/lib/platform/db/job';
import { formerAddresses, identities } from './schema';

export const identityJobs: Job[] = [
  sweep(identities, () =>
    and(
      isNull(identities.provedAt),
      lt(identities.createdAt, ago(DAY)),
      isNull(identities.invitedAt),
      isNull(identities.disabledAt),
    ),
  ),
  sweep(formerAddresses, () => lt(formerAddresses.expiresAt, now)),
];
