import { and, isNull, lt } from 'drizzle-orm';
import { DAY } from '@/lib/config/time';
import { ago, now } from '@/lib/db/columns';
import { type Job, sweep } from '@/lib/db/job';
import { linkCodes } from '@/lib/linking/schema';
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
  sweep(linkCodes, () => lt(linkCodes.expiresAt, now)),
];
