import { isNotNull, isNull } from 'drizzle-orm';
import { boolean, index, integer, json, pgTable, primaryKey, text, unique, uuid } from 'drizzle-orm/pg-core';
import type { AdapterPayload } from 'oidc-provider';
import { identities } from '@/lib/people/identities/schema';
import { sessions } from '@/lib/people/sessions/schema';
import { upstreamSignInId } from '@/lib/people/upstreams/schema';
import { bytes, createdAt, moment, randomId, sealed } from '@/lib/platform/db/columns';
import { clients } from '@/lib/signin/clients/schema';

const clientId = () =>
  text()
    .notNull()
    .references(() => clients.id, { onDelete: 'cascade' });

/** One authorization of one app, and the family of tokens that descends from it. Deleting it revokes them all. */
export const grants = pgTable(
  'grants',
  {
    id: uuid().primaryKey(),
    identityId: uuid()
      .notNull()
      .references(() => identities.id, { onDelete: 'cascade' }),
    clientId: clientId(),
    sessionId: uuid().references(() => sessions.id, { onDelete: 'set null' }),
    /** The `sid` that the app was given. Where it is null, that was the session's id. */
    sid: uuid(),
    scope: text().notNull(),
    acr: text().notNull(),
    amr: text().array().notNull(),
    /** The app's key, encrypted to the app, until the token endpoint has handed it over. */
    keysJwe: text(),
    upstreamSignInId: upstreamSignInId(),
    expiresAt: moment().notNull(),
  },
  (table) => [
    index().on(table.identityId, table.clientId),
    index().on(table.clientId),
    index().on(table.sessionId),
    index().on(table.expiresAt),
    index().on(table.upstreamSignInId).where(isNotNull(table.upstreamSignInId)),
  ],
);

/** Authorization codes, approved device codes, access tokens and refresh tokens, by the digest of their value. */
export const tokens = pgTable(
  'tokens',
  {
    hash: bytes().primaryKey(),
    kind: text().notNull(),
    grantId: uuid()
      .notNull()
      .references(() => grants.id, { onDelete: 'cascade' }),
    /** Null for what outlives the session: refresh tokens, and the access tokens that they buy afterwards. */
    sessionId: uuid().references(() => sessions.id, { onDelete: 'cascade' }),
    payload: json().$type<AdapterPayload>().notNull(),
    consumedAt: moment(),
    /** The digest of the `retry_key` with which a refresh token was first spent. */
    retryHash: bytes(),
    /** The refresh token that bought this token, if that one can be retried. */
    parentHash: bytes(),
    expiresAt: moment().notNull(),
    /** On an access token, copies from its grant, which spare each check a read. Without them the grant is read. */
    identityId: uuid(),
    terms: json().$type<Pick<typeof grants.$inferSelect, 'clientId' | 'scope' | 'acr' | 'amr'>>(),
  },
  (table) => [index().on(table.grantId), index().on(table.sessionId), index().on(table.expiresAt)],
);

/** Client-credentials tokens, by the digest of their value. */
export const serviceTokens = pgTable(
  'service_tokens',
  {
    hash: bytes().primaryKey(),
    clientId: clientId(),
    payload: json().$type<AdapterPayload>().notNull(),
    expiresAt: moment().notNull(),
  },
  (table) => [index().on(table.clientId), index().on(table.expiresAt)],
);

/** Devices' requests that nobody has approved. */
export const deviceCodes = pgTable(
  'device_codes',
  {
    id: randomId(),
    hash: bytes().notNull().unique(),
    userCodeMac: text().notNull().unique(),
    clientId: clientId(),
    payload: json().$type<AdapterPayload>().notNull(),
    denied: boolean().notNull().default(false),
    expiresAt: moment().notNull(),
  },
  (table) => [index().on(table.clientId), index().on(table.expiresAt)],
);

/** The apps that a session has signed in to, for one that is given a back-channel logout URI later. */
export const appSignIns = pgTable(
  'app_sign_ins',
  {
    sessionId: uuid()
      .notNull()
      .references(() => sessions.id, { onDelete: 'cascade' }),
    clientId: clientId(),
    subject: uuid().notNull(),
  },
  (table) => [primaryKey({ columns: [table.sessionId, table.clientId, table.subject] }), index().on(table.clientId)],
);

/** A back-channel logout that an app is owed. It falls due when its session's row is deleted, by whatever means. */
export const logoutNotices = pgTable(
  'logout_notices',
  {
    id: randomId(),
    /** No foreign key: an app that is removed is told so, at `lastUri`. */
    clientId: text().notNull(),
    lastUri: text(),
    sessionId: uuid().references(() => sessions.id, { onDelete: 'set null' }),
    /** What the logout token says. These are copies, as the session and even the identity are gone by then. */
    sid: uuid().notNull(),
    subject: uuid().notNull(),
    attempts: integer().notNull().default(0),
    sendAt: moment().notNull().defaultNow(),
  },
  (table) => [
    unique().on(table.sessionId, table.clientId, table.subject),
    index().on(table.clientId),
    index('logout_notices_due').on(table.sendAt).where(isNull(table.sessionId)),
  ],
);

/** The engine's other short-lived records, by the digest of their id. */
export const engineRecords = pgTable(
  'engine_records',
  {
    model: text().notNull(),
    hash: bytes().notNull(),
    payload: json().$type<AdapterPayload>().notNull(),
    consumedAt: moment(),
    expiresAt: moment().notNull(),
  },
  (table) => [primaryKey({ columns: [table.model, table.hash] }), index().on(table.expiresAt)],
);

export const signingKeys = pgTable('signing_keys', {
  kid: text().primaryKey(),
  privateJwk: sealed().notNull(),
  /** A key is published from its creation, and signs from this moment until a later key does. */
  signsFrom: moment().notNull().defaultNow(),
  createdAt: createdAt(),
  /** Higher for a later key, whatever the clock said. The keys that 1.1 made share 0, and go by `signsFrom`. */
  position: integer().notNull().default(0),
  /** Set once `signsFrom` has passed, so that a clock that goes back does not make the key wait again. */
  started: boolean().notNull().default(false),
});
