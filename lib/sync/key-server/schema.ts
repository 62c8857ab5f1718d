import { isNotNull, isNull } from 'drizzle-orm';
import { index, integer, jsonb, pgTable, text, uuid } from 'drizzle-orm/pg-core';
import { identities } from '@/lib/people/identities/schema';
import { bytes, createdAt, moment, randomId, sealed } from '@/lib/platform/db/columns';
import type { Stretching } from './protocol/stretch';
import type { TokenType } from './protocol/tokens';

/** A key-server account: a credential of its own, with its own password. */
export const syncAccounts = pgTable(
  'sync_accounts',
  {
    uid: randomId(),
    /** The output of `normaliseEmail`. */
    email: text().notNull().unique(),
    /** The address as the client first sent it. Keys derive from these exact bytes. */
    spelling: bytes().notNull(),
    /** Null until the address is verified. */
    identityId: uuid()
      .unique()
      .references(() => identities.id, { onDelete: 'cascade' }),
    locale: text().notNull(),
    verifyCode: sealed().notNull(),
    srpSalt: bytes().notNull(),
    verifier: sealed().notNull(),
    stretching: jsonb().$type<Stretching>().notNull(),
    ka: sealed().notNull(),
    wrapKb: sealed().notNull(),
    /** Replaced whenever all access ends. A request that began under another value gets no token. */
    credentialsId: uuid().notNull().defaultRandom(),
    createdAt: createdAt(),
  },
  (table) => [index('sync_accounts_unverified').on(table.createdAt).where(isNull(table.identityId))],
);

export type SyncAccount = typeof syncAccounts.$inferSelect;

const ofAccount = () =>
  uuid()
    .notNull()
    .references(() => syncAccounts.uid, { onDelete: 'cascade' });

/** The server's half of an SRP exchange, by the digest of its srpToken. */
export const srpExchanges = pgTable(
  'srp_exchanges',
  {
    tokenHash: bytes().primaryKey(),
    uid: ofAccount(),
    credentialsId: uuid().notNull(),
    secret: sealed().notNull(),
    expiresAt: moment().notNull(),
  },
  (table) => [index().on(table.uid), index().on(table.expiresAt)],
);

export const syncTokens = pgTable(
  'sync_tokens',
  {
    /** The Hawk id, in hex. It signs nothing without the key, which derives from `token`. */
    id: text().primaryKey(),
    type: text().$type<TokenType>().notNull(),
    uid: ofAccount(),
    token: sealed().notNull(),
    /** Null for a session. */
    expiresAt: moment(),
  },
  (table) => [index().on(table.uid, table.type), index().on(table.expiresAt).where(isNotNull(table.expiresAt))],
);

const ofToken = () => text().references(() => syncTokens.id, { onDelete: 'cascade' });

/** What is known of the holder of a sessionToken. */
export const syncDevices = pgTable('sync_devices', {
  id: randomId(),
  tokenId: ofToken().notNull().unique(),
  name: text(),
  type: text(),
  lastUsedAt: moment().notNull().defaultNow(),
  createdAt: createdAt(),
});

/** The mailed code that goes with a forgotPasswordToken. */
export const syncResetCodes = pgTable('sync_reset_codes', {
  tokenId: ofToken().primaryKey(),
  code: sealed().notNull(),
  triesLeft: integer().notNull(),
});

export const hawkNonces = pgTable(
  'hawk_nonces',
  { hash: bytes().primaryKey(), expiresAt: moment().notNull() },
  (table) => [index().on(table.expiresAt)],
);

/** The key that signs BrowserID certificates. */
export const certificateKeys = pgTable('certificate_keys', {
  id: integer().primaryKey(),
  privateJwk: sealed().notNull(),
  createdAt: createdAt(),
});
