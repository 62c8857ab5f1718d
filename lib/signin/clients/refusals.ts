import { and, eq, gt, sql } from 'drizzle-orm';
import { audit } from '@/lib/people/audit';
import { auditEvents, isRefusal } from '@/lib/people/audit/schema';
import { MINUTE } from '@/lib/platform/config/time';
import { db } from '@/lib/platform/db';
import { ago } from '@/lib/platform/db/columns';

/** They are in none of the app's groups, or cannot sign in at the level that it needs. */
export type RefusalReason = 'group' | 'level';

/** An app that checks silently may ask again on each of its pages. */
const QUIET_SECONDS = 10 * MINUTE;

/** Audits that an app has turned away someone who is signed in. */
export async function noteRefusal(identityId: string, clientId: string, reason: RefusalReason): Promise<void> {
  const isRepeat = and(
    isRefusal(auditEvents),
    gt(auditEvents.createdAt, ago(QUIET_SECONDS)),
    eq(auditEvents.identityId, identityId),
    eq(auditEvents.clientId, clientId),
    eq(sql`${auditEvents.details} ->> 'reason'`, reason),
  );
  if ((await db.$count(auditEvents, isRepeat)) === 0)
    await audit('user.refused', { identityId, clientId, details: { reason } });
}
