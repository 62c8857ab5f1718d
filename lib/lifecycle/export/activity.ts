import { and, desc, eq, inArray, lt, ne, or } from 'drizzle-orm';
import { auditEvents } from '@/lib/people/audit/schema';
import { type Owner, peerIds } from '@/lib/people/identities/person';
import { db } from '@/lib/platform/db';
import { FIRST_PARTY_ID } from '@/lib/signin/clients/built-in';
import { clients } from '@/lib/signin/clients/schema';

export interface ActivityView {
  id: number;
  type: string;
  identity_id: string | null;
  app_name: string | null;
  by_administrator: boolean;
  ip_address: string | null;
  user_agent: string | null;
  details: Record<string, string> | null;
  created_at: string;
}

/** Keyward's own pages get their consent unasked, and "App connected" would alarm someone who connected none. */
const isWorthShowing = or(ne(auditEvents.kind, 'user.consent'), ne(auditEvents.clientId, FIRST_PARTY_ID));

/** A provider that changes someone's groups is recorded as the actor. */
const isIssuer = (actor: string): boolean => /^https?:\/\//.test(actor);

/** The audit events of a whole account, newest first. An administrator's name and whereabouts are left out. */
export async function listActivity(owner: Owner, limit: number, below?: number): Promise<ActivityView[]> {
  const rows = await db
    .select({ event: auditEvents, appName: clients.name })
    .from(auditEvents)
    .leftJoin(clients, eq(clients.id, auditEvents.clientId))
    .where(
      and(
        inArray(auditEvents.identityId, peerIds(owner)),
        isWorthShowing,
        below ? lt(auditEvents.id, below) : undefined,
      ),
    )
    .orderBy(desc(auditEvents.id))
    .limit(limit);
  return rows.map(({ event, appName }) => ({
    id: event.id,
    type: event.kind,
    identity_id: event.identityId,
    app_name: event.clientId === FIRST_PARTY_ID ? null : appName,
    by_administrator: event.actor !== null && !isIssuer(event.actor),
    ip_address: event.actor ? null : event.address,
    user_agent: event.actor ? null : event.userAgent,
    details: event.details,
    created_at: event.createdAt.toISOString(),
  }));
}
