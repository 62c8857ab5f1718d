import { lt } from 'drizzle-orm';
import { HOUR } from '@/lib/platform/config/time';
import { ago, now } from '@/lib/platform/db/columns';
import { type Job, sweep } from '@/lib/platform/db/job';
import { logoRefresh } from '@/lib/signin/clients/logos';
import { logoutDelivery } from './backchannel';
import { deviceCodes, engineRecords, grants, serviceTokens, tokens } from './schema';

export const oidcJobs: Job[] = [
  ...[tokens, serviceTokens, grants, engineRecords].map((table) => sweep(table, () => lt(table.expiresAt, now))),
  // A device that polls late is told that its code expired, and not that there never was one.
  sweep(deviceCodes, () => lt(deviceCodes.expiresAt, ago(HOUR))),
  logoutDelivery,
  logoRefresh,
];
