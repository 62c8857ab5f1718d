import { and, desc, eq, gte, inArray, lt, or, type SQL, sql } from 'drizzle-orm';
import { alias } from 'drizzle-orm/pg-core';
import { z } from 'zod';
import { auditEvents, namespaceOf } from '@/lib/people/audit/schema';
import { normaliseEmail } from '@/lib/people/identities/email';
import { identities } from '@/lib/people/identities/schema';
import { serviceName } from '@/lib/people/roles/actor';
import { DAY } from '@/lib/platform/config/time';
import { db } from '@/lib/platform/db';
import { line, uuid } from '@/lib/platform/http/fields';
import { clientId as appId } from '@/lib/signin/clients';
import { clients } from '@/lib/signin/clients/schema';
import { findMember } from './people/find';
import { matching } from './people/search';
import { pageSize } from './people/wire';

/** A day stands for all of it, in UTC: `days` says which of its ends is meant. */
const dayOrTime = (days: number) =>
  z
    .union(
      [z.iso.date(), z.iso.datetime({ offset: true })],
      'must be a day such as 2030-01-31, or a time with its zone',
    )
    .refine((text) => /^(19|[2-8]\d)/.test(text), 'must be in a year from 1900')
    .transform((text) => new Date(Date.parse(text) + (text.includes('T') ? 0 : days * DAY * 1000)))
    .optional();

export const auditQuery = z.object({
  /** An address, part of an address or a name, or an identity's id. */
  person: line(254).optional(),
  app: appId.optional(),
  /** A kind, or all of a namespace: `admin` or `admin.*`. */
  kind: line(100)
    .toLowerCase()
    .overwrite((name) => name.replace(/\.\*$/, ''))
    .optional(),
  since: dayOrTime(0),
  until: dayOrTime(1),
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
  actor_name: nullableText.describe('The name of the app that acted, while it exists.'),
  address: nullableText,
  user_agent: nullableText,
  details: z.record(z.string(), z.string()).nullable(),
  created_at: z.iso.datetime(),
});
export type EventView = z.infer<typeof eventView>;

export const auditPage = z.object({ events: z.array(eventView), next: z.int().nullable() });
export type AuditPage = z.infer<typeof auditPage>;

const { id, kind, identityId, erasedIdentityId, clientId, actor, createdAt } = auditEvents;
const actingApps = alias(clients, 'acting_apps');

/** What happened to a person, and what they did as an administrator. Anything but one person's address or id is a part. */
async function concerning(reference: string): Promise<SQL | undefined> {
  const member = await findMember(reference);
  const sub = member?.id ?? uuid.safeParse(reference).data;
  if (sub) return or(eq(identityId, sub), eq(erasedIdentityId, sub), member && eq(actor, member.email));
  const people = db.select({ id: identities.id }).from(identities).where(matching(reference));
  const part = normaliseEmail(reference) ?? reference.toLowerCase();
  return or(inArray(identityId, people), sql`${actor} like '%@%' and strpos(${actor}, ${part}) > 0`);
}

const ofKind = (name: string): SQL => (name.includes('.') ? eq(kind, name) : eq(namespaceOf(auditEvents), name));

/** Newest first. */
export async function searchAudit(query: AuditQuery): Promise<AuditPage> {
  const rows = await db
    .select({ event: auditEvents, email: identities.email, appName: clients.name, actorName: actingApps.name })
    .from(auditEvents)
    .leftJoin(identities, eq(identities.id, sql`coalesce(${identityId}, ${erasedIdentityId})`))
    .leftJoin(actingApps, eq(actingApps.id, sql`substring(${actor} from ${`^${serviceName('(.*)')}`}::text)`))
    .leftJoin(clients, eq(clients.id, clientId))
    .where(
      and(
        query.person ? await concerning(query.person) : undefined,
        query.app ? or(eq(clientId, query.app), eq(actor, serviceName(query.app))) : undefined,
        query.kind ? ofKind(query.kind) : undefined,
        query.since && gte(createdAt, query.since),
        query.until && lt(createdAt, query.until),
        query.before ? lt(id, query.before) : undefined,
      ),
    )
    .orderBy(desc(id))
    .limit(query.limit + 1);
  const events = rows.slice(0, query.limit).map(({ event, email, appName, actorName }) => ({
    id: event.id,
    kind: event.kind,
    identity_id: event.identityId ?? event.erasedIdentityId,
    email,
    client_id: event.clientId,
    app_name: appName,
    actor: event.actor,
    actor_name: actorName,
    address: event.address,
    user_agent: event.userAgent,
    details: event.details,
    created_at: event.createdAt.toISOString(),
  }));
  return { events, next: rows.length > query.limit ? (events.at(-1)?.id ?? null) : null };
}
