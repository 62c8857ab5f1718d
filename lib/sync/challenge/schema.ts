import { boolean, date, index, integer, pgTable, text, unique, uuid } from 'drizzle-orm/pg-core';
import { accounts } from '@/lib/people/accounts/schema';
import { bytes, createdAt, moment, randomId, sealed } from '@/lib/platform/db/columns';

const ofAccount = () =>
  uuid()
    .notNull()
    .references(() => accounts.id, { onDelete: 'cascade' });

/** A password for one app, which opens the challenge API and nothing else. */
export const appTokens = pgTable(
  'app_tokens',
  {
    id: randomId(),
    accountId: ofAccount(),
    tokenHash: bytes().notNull().unique(),
    name: text().notNull(),
    lastUsedAt: moment(),
    createdAt: createdAt(),
  },
  (table) => [index().on(table.accountId)],
);

export const challengeSessions = pgTable(
  'challenge_sessions',
  {
    id: randomId(),
    tokenHash: bytes().notNull().unique(),
    appTokenId: uuid()
      .notNull()
      .references(() => appTokens.id, { onDelete: 'cascade' }),
    opened: boolean().notNull().default(false),
    expiresAt: moment().notNull(),
  },
  (table) => [index().on(table.appTokenId), index().on(table.expiresAt)],
);

const challengeColumns = () => ({
  /** The three salts of PWDv1r1, in hex. */
  salts: text().array().notNull(),
  verifier: sealed().notNull(),
  /** A JSON object from keychain id to what the client encrypted. */
  keychains: sealed().notNull(),
});

export const challenges = pgTable('challenges', {
  accountId: ofAccount().primaryKey(),
  ...challengeColumns(),
  failures: integer().notNull().default(0),
  setAt: moment().notNull().defaultNow(),
});

export type Challenge = typeof challenges.$inferSelect;

/** A challenge and its keychains as they were before a reset or a change, which an administrator can bring back. */
export const retainedChallenges = pgTable(
  'retained_challenges',
  {
    id: randomId(),
    accountId: ofAccount(),
    ...challengeColumns(),
    reason: text({ enum: ['reset', 'change', 'restore'] }).notNull(),
    /** The UTC day of a change. Only the state before each day's first is kept. */
    day: date(),
    createdAt: createdAt(),
    eraseAt: moment().notNull(),
  },
  (table) => [unique().on(table.accountId, table.day), index().on(table.eraseAt)],
);

/** The code that confirms an account reset, by the session that asked for it: one of this API's, or a browser's. */
export const accountResetCodes = pgTable(
  'account_reset_codes',
  {
    sessionId: uuid().primaryKey(),
    accountId: ofAccount(),
    codeMac: text().notNull(),
    triesLeft: integer().notNull(),
    expiresAt: moment().notNull(),
  },
  (table) => [index().on(table.accountId), index().on(table.expiresAt)],
);
