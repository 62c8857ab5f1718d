import { boolean, integer, jsonb, pgTable, text, uuid } from 'drizzle-orm/pg-core';
import { bytes, createdAt, exactText, randomId, sealed } from '@/lib/db/columns';
import type { HashParameters } from '@/lib/vault/parameters';

export const accounts = pgTable('accounts', {
  id: randomId(),
  passwordParams: jsonb().$type<HashParameters>().notNull(),
  passwordVerifier: sealed().notNull(),
  /** Replaced with the password. A sign-in that began under another value cannot finish. */
  credentialsId: uuid().notNull().defaultRandom(),
  /** The vault, opaque to the server. Empty when the account has none. */
  backup: exactText().notNull(),
  backupVersion: integer().notNull().default(1),
  /** The vault without its password wrap: what a recovery key or a passkey opens. */
  keyring: text(),
  /** The digest of a value that only someone who has opened the vault can derive. */
  keyringProof: bytes(),
  /** Another client has since written a backup that the keyring may not cover. */
  keyringOutdated: boolean().notNull().default(false),
  createdAt: createdAt(),
});

export type Account = typeof accounts.$inferSelect;
