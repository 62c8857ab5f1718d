import { bigint, index, integer, pgTable, text, uuid } from 'drizzle-orm/pg-core';
import { identities } from '@/lib/people/identities/schema';
import { sessions } from '@/lib/people/sessions/schema';
import { bytes, createdAt, moment, sealed } from '@/lib/platform/db/columns';

const identityId = () => uuid().references(() => identities.id, { onDelete: 'cascade' });
const sessionId = () => uuid().references(() => sessions.id, { onDelete: 'cascade' });

export const totpFactors = pgTable('totp_factors', {
  identityId: identityId().primaryKey(),
  secret: sealed().notNull(),
  /** The last 30-second step that was used. No code of that step or an earlier one works again. */
  lastStep: integer().notNull(),
  createdAt: createdAt(),
});

/** A secret that was shown to a session and is not confirmed yet. */
export const totpEnrolments = pgTable('totp_enrolments', {
  sessionId: sessionId().primaryKey(),
  id: uuid().notNull(),
  /**
   * The hash of the token that was shown the secret. A session keeps its id when it gets a new token, and a thief may
   * have the old one.
   */
  tokenHash: bytes(),
  secret: sealed().notNull(),
  expiresAt: moment().notNull(),
});

export const backupCodes = pgTable(
  'recovery_codes',
  { hash: bytes().primaryKey(), identityId: identityId().notNull() },
  (table) => [index().on(table.identityId)],
);

export const webauthnCredentials = pgTable(
  'webauthn_credentials',
  {
    /** The credential id, in base64url. */
    id: text().primaryKey(),
    identityId: identityId().notNull(),
    name: text().notNull(),
    publicKey: bytes().notNull(),
    counter: bigint({ mode: 'number' }).notNull(),
    transports: text().array().notNull(),
    /** The only host name at which browsers will use it. Null until a server has started on what 1.1 stored. */
    rpId: text(),
    createdAt: createdAt(),
    lastUsedAt: moment(),
  },
  (table) => [index().on(table.identityId)],
);

export const webauthnEnrolments = pgTable('webauthn_enrolments', {
  sessionId: sessionId().primaryKey(),
  challenge: text().notNull(),
  expiresAt: moment().notNull(),
});
