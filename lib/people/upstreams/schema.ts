import {
  boolean,
  doublePrecision,
  index,
  integer,
  json,
  pgTable,
  primaryKey,
  text,
  unique,
  uuid,
} from 'drizzle-orm/pg-core';
import { identities } from '@/lib/people/identities/schema';
import { bytes, createdAt, moment, randomId, sealed } from '@/lib/platform/db/columns';

/** Another OpenID provider, which says who someone is and never holds a key. */
export const upstreams = pgTable('upstreams', {
  id: text().primaryKey(),
  name: text().notNull(),
  issuer: text().notNull().unique(),
  clientId: text().notNull(),
  secret: sealed().notNull(),
  level: integer().$type<2 | 3>().notNull(),
  groupsClaim: text(),
  /** Where the address is, if not in `email`. */
  emailClaim: text(),
  /** An address at its domains counts as proved without `email_verified`. */
  trustAddresses: boolean().notNull().default(false),
  /** Its `end_session_endpoint` at the last sign-in, so that the sign-out page waits for no call. */
  signOutUrl: text(),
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

/** The groups that a provider gave someone, and that they did not get. */
export interface DroppedGroups {
  count: number;
  /** The first of them. */
  groups: { name: string; reason: 'too_many' | 'bad_name' }[];
  /** The provider said that there are groups, and sent none: Entra's overage. */
  withheld: boolean;
}

/** Who an identity is at an issuer. It outlives the provider's row, so that adding the provider again lets people back in. */
export const upstreamLinks = pgTable(
  'upstream_links',
  {
    issuer: text().notNull(),
    subject: text().notNull(),
    identityId: identityId(),
    /** Those of the identity's groups that came from there. */
    groups: text().array().notNull(),
    /** At the last sign-in. */
    droppedGroups: json().$type<DroppedGroups>(),
    /** Another address that the provider proved at the last sign-in, which the person may take. */
    offeredEmail: text(),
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
    /** Some providers sign nobody out without it, so it is kept for the browser that it came through. */
    idToken: sealed(),
    browserHash: bytes(),
    createdAt: createdAt(),
    expiresAt: moment().notNull(),
  },
  (table) => [
    index().on(table.upstreamId, table.subject),
    index().on(table.upstreamId, table.sid),
    index().on(table.identityId),
    index().on(table.browserHash),
    index().on(table.expiresAt),
  ],
);

export const upstreamSignInId = () => uuid().references(() => upstreamSignIns.id, { onDelete: 'cascade' });

/** One link of `keyward upstream test`, and then what came of it. */
export const upstreamTests = pgTable(
  'upstream_tests',
  {
    id: randomId(),
    upstreamId: upstreamId(),
    /** The hash of the link's token until the provider has answered, and from then on that of the report's token. */
    tokenHash: bytes().notNull().unique(),
    answered: boolean().notNull().default(false),
    report: json(),
    expiresAt: moment().notNull(),
  },
  (table) => [index().on(table.upstreamId), index().on(table.expiresAt)],
);

/** A login flow's way to a provider and back. */
export interface PendingRequest {
  upstreamId: string;
  secret: string;
  begunAt: number;
  reset: boolean;
  loginHint?: string;
  /** Whether the request has a `prompt`, or has none because the provider refused one. */
  prompt?: 'login' | 'select_account' | 'refused';
}

/** What a provider said about the person in front of it, once checked. */
export interface UpstreamAssertion {
  upstreamId: string;
  subject: string;
  sid?: string;
  /** Sealed, for signing out there. */
  idToken?: string;
  /** In seconds since the epoch, where it says. */
  authTime?: number;
  /** Until when a session may rest on this assertion, in seconds since the epoch. */
  validUntil: number;
  email?: string;
  emailProved: boolean;
  name?: string;
  /** Those that apps name come first. */
  groups: string[];
  droppedGroups?: DroppedGroups;
  /** Userinfo was down, so this signs a linked person in and changes nothing. */
  isPartial?: boolean;
  /** The link is still to be made, when the login finishes. */
  newLink?: boolean;
}
