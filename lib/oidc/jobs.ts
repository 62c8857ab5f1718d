import { lt } from 'drizzle-orm';
import { logoRefresh } from '@/lib/clients/logos';
import { HOUR } from '@/lib/config/time';
import { ago, now } from '@/lib/db/columns';
import { type Job, sweep } from '@/lib/db/job';
import { logoutDelivery } from './backchannel';
import { deviceCodes, engineRecords, grants, serviceTokens, tokens } from './schema';

export const oidcJobs: Job[] = [
  ...[tokens, serviceTokens, grants, engineRecords].map((table) => sweep(table, () => lt(table.expiresAt, now))),
  // A device that polls late is told that its code expired, and not that there never was one.
  sweep(deviceCodes, () => lt(deviceCodes.expiresAt, ago(HOUR))),
  logoutDelivery,
  logoRefresh,
];
