import { and, desc, eq, lt, or, type SQL } from 'drizzle-orm';
import { z } from 'zod';
import { auditEvents, namespaceOf } from '@/lib/people/audit/schema';
import { normaliseEmail } from '@/lib/people/identities/email';
import { identities } from '@/lib/people/identities/schema';
import { serviceName } from '@/lib/people/roles/actor';
import { db } from '@/lib/platform/db';
import { line } from '@/lib/platform/http/fields';
import { clientId as appId } from '@/lib/signin/clients';
import { clients } from '@/lib/signin/clients/schema';
import { findMember } from './people/find';
import { pageSize } from './people/wire';

export const auditQuery = z.object({
  /** An address or an identity's id. */
  person: line(254).optional(),
  app: appId.optional(),
  /** A kind, or all of a namespace: `admin` or `admin.*`. */
  kind: line(100)
    .toLowerCase()
    .overwrite((name) => name.replace(/\.\*$/, ''))
    .optional(),
  /** The `next` of the page before. */
  before: z.coerce.number().int().positive().optional(),
  limit: pageSize,
});
export type AuditQuery = z.infer<typeof auditQuery>;

const nullableText = z.string().nullable();

const eventView = z.object({
  id: z.int(),
  kind: z.string(),
  identity_id: z.uuid().nullable(),
  email: nullableText,
  client_id: nullableText,
  app_name: nullableText,
  actor: nullableText,
  address: nullableText,
  user_agent: nullableText,
  details: z.record(z.string(), z.string()).nullable(),
  created_at: z.iso.datetime(),
});
export type EventView = z.infer<typeof eventView>;

export const auditPage = z.object({ events: z.array(eventView), next: z.int().nullable() });
export type AuditPage = z.infer<typeof auditPage>;

const { id, kind, identityId, clientId, actor } = auditEvents;

/** What happened to a person, and what they did as an administrator. The latter outlives them. */
async function concerning(reference: string): Promise<SQL | undefined> {
  const member = await findMember(reference);
  const actedAs = member?.email ?? normaliseEmail(reference) ?? '';
  return or(member && eq(identityId, member.id), eq(actor, actedAs));
}

const ofKind = (name: string): SQL => (name.includes('.') ? eq(kind, name) : eq(namespaceOf(auditEvents), name));

/** Newest first. */
export async function searchAudit(query: AuditQuery): Promise<AuditPage> {
  const rows = await db
    .select({ event: auditEvents, email: identities.email, appName: clients.name })
    .from(auditEvents)
    .leftJoin(identities, eq(identities.id, identityId))
    .leftJoin(clients, eq(clients.id, clientId))
    .where(
      and(
        query.person ? await concerning(query.person) : undefined,
        query.app ? or(eq(clientId, query.app), eq(actor, serviceName(query.app))) : undefined,
        query.kind ? ofKind(query.kind) : undefined,
        query.before ? lt(id, query.before) : undefined,
      ),
    )
    .orderBy(desc(id))
    .limit(query.limit + 1);
  const events = rows.slice(0, query.limit).map(({ event, email, appName }) => ({
    id: event.id,
    kind: event.kind,
    identity_id: event.identityId,
    email,
    client_id: event.clientId,
    app_name: appName,
    actor: event.actor,
    address: event.address,
    user_agent: event.userAgent,
    details: event.details,
    created_at: event.createdAt.toISOString(),
  }));
  return { events, next: rows.length > query.limit ? (events.at(-1)?.id ?? null) : null };
}
