import { and, eq, gt, inArray, isNotNull, type SQLWrapper, sql } from 'drizzle-orm';
import { HOUR } from '@/lib/platform/config/time';
import { db } from '@/lib/platform/db';
import { ago } from '@/lib/platform/db/columns';
import { prepared } from '@/lib/platform/db/prepared';
import { currentRequest } from '@/lib/platform/http/context';
import type { Limit } from '@/lib/platform/limits';
import type { EventKind } from './events';
import { auditEvents } from './schema';

export interface AuditEntry {
  identityId?: string;
  erasedIdentityId?: string;
  clientId?: string;
  actor?: string;
  /** Never a secret. The event's text may use these as placeholders. */
  details?: Record<string, string>;
}

const insertEvent = prepared((row: typeof auditEvents.$inferInsert) => db.insert(auditEvents).values(row));

/** Call it in the transaction that makes the change. */
export async function audit(kind: EventKind, entry: AuditEntry): Promise<void> {
  const request = currentRequest();
  await insertEvent({ kind, ...entry, address: request?.address, userAgent: request?.userAgent });
}

const MOST_REPEATS = 10;

/** For what someone may repeat without limit and to no further effect: only the first few of an hour are recorded. */
export async function auditFirstFew(kind: EventKind, entry: AuditEntry & { identityId: string }): Promise<void> {
  const isSame = and(eq(auditEvents.identityId, entry.identityId), eq(auditEvents.kind, kind));
  if ((await db.$count(auditEvents, and(isSame, gt(auditEvents.createdAt, ago(HOUR))))) < MOST_REPEATS)
    await audit(kind, entry);
}

/** For `limitGuesses`. */
export const auditLockOut =
  (identityId: string | undefined) =>
  ({ name }: Limit): Promise<void> =>
    audit('user.locked_out', { identityId, details: { limit: name } });

/** The details that say what was done, and nothing of who the person was. */
const IMPERSONAL = ['groups', 'added', 'removed', 'provider', 'vault_id'];

/** Call it before deleting identities. What administrators did to them then stays in the log, under their ids alone. */
export async function keepAdministratorsActs(identityIds: SQLWrapper): Promise<void> {
  const { identityId, actor, details } = auditEvents;
  const kept = sql`(select jsonb_object_agg(key, value) from jsonb_each(${details}) where key in ${IMPERSONAL})`;
  await db
    .update(auditEvents)
    .set({ erasedIdentityId: sql`${identityId}`, identityId: null, details: kept })
    .where(and(inArray(identityId, identityIds), isNotNull(actor)));
}
