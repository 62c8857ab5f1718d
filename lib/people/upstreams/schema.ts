import { doublePrecision, index, integer, pgTable, primaryKey, text, unique, uuid } from 'drizzle-orm/pg-core';
import { identities } from '@/lib/people/identities/schema';
import { createdAt, moment, randomId, sealed } from '@/lib/platform/db/columns';

/** Another OpenID provider, which says who someone is and never holds a key. */
export const upstreams = pgTable('upstreams', {
  id: text().primaryKey(),
  name: text().notNull(),
  issuer: text().notNull().unique(),
  clientId: text().notNull(),
  secret: sealed().notNull(),
  level: integer().$type<2 | 3>().notNull(),
  groupsClaim: text(),
  maxAgeHours: doublePrecision().notNull(),
  createdAt: createdAt(),
});

const upstreamId = () =>
  text()
    .notNull()
    .references(() => upstreams.id, { onDelete: 'cascade' });
const identityId = () =>
  uuid()
    .notNull()
    .references(() => identities.id, { onDelete: 'cascade' });

/** Addresses at these domains sign in only there. */
export const upstreamDomains = pgTable(
  'upstream_domains',
  { domain: text().primaryKey(), upstreamId: upstreamId() },
  (table) => [index().on(table.upstreamId)],
);

/** Who an identity is at an issuer. It outlives the provider's row, so that adding the provider again lets people back in. */
export const upstreamLinks = pgTable(
  'upstream_links',
  {
    issuer: text().notNull(),
    subject: text().notNull(),
    identityId: identityId(),
    /** Those of the identity's groups that came from there. */
    groups: text().array().notNull(),
    createdAt: createdAt(),
  },
  (table) => [primaryKey({ columns: [table.issuer, table.subject] }), unique().on(table.identityId, table.issuer)],
);

/** One sign-in there. Deleting the row ends the session that came of it, and every token that the session led to. */
export const upstreamSignIns = pgTable(
  'upstream_sign_ins',
  {
    id: randomId(),
    upstreamId: upstreamId(),
    identityId: identityId(),
    subject: text().notNull(),
    sid: text(),
    createdAt: createdAt(),
    expiresAt: moment().notNull(),
  },
  (table) => [
    index().on(table.upstreamId, table.subject),
    index().on(table.upstreamId, table.sid),
    index().on(table.identityId),
    index().on(table.expiresAt),
  ],
);

export const upstreamSignInId = () => uuid().references(() => upstreamSignIns.id, { onDelete: 'cascade' });

/** What a provider said about the person in front of it, once checked. */
export interface Word {
  upstreamId: string;
  subject: string;
  sid?: string;
  /** In seconds since the epoch, where it says. */
  authTime?: number;
  /** Until when a session may rest on this, likewise. */
  validUntil: number;
  email?: string;
  emailProved: boolean;
  name?: string;
  groups: string[];
}
