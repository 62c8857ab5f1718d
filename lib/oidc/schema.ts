import { index, json, pgTable, primaryKey, text, uuid } from 'drizzle-orm/pg-core';
import type { AdapterPayload } from 'oidc-provider';
import { clients } from '@/lib/clients/schema';
import { bytes, createdAt, moment, sealed } from '@/lib/db/columns';
import { identities } from '@/lib/identities/schema';
import { sessions } from '@/lib/sessions/schema';

/** One authorization of one app, and the family of tokens that descends from it. Deleting it revokes them all. */
export const grants = pgTable(
  'grants',
  {
    id: uuid().primaryKey(),
    identityId: uuid()
      .notNull()
      .references(() => identities.id, { onDelete: 'cascade' }),
    clientId: uuid()
      .notNull()
      .references(() => clients.id, { onDelete: 'cascade' }),
    sessionId: uuid().references(() => sessions.id, { onDelete: 'set null' }),
    scope: text().notNull(),
    acr: text().notNull(),
    amr: text().array().notNull(),
    /** The app's key, encrypted to the app, until the token endpoint has handed it over. */
    keysJwe: text(),
    expiresAt: moment().notNull(),
  },
  (table) => [index().on(table.identityId, table.clientId), index().on(table.sessionId), index().on(table.expiresAt)],
);

/** Authorization codes, access tokens and refresh tokens, by the digest of their value. */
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
    expiresAt: moment().notNull(),
  },
  (table) => [index().on(table.grantId), index().on(table.sessionId), index().on(table.expiresAt)],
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
});
