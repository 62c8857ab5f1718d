import { type Column, type SQL, sql } from 'drizzle-orm';
import { boolean, index, integer, pgTable, text, uuid } from 'drizzle-orm/pg-core';
import { bytes, createdAt, randomId, sealed } from '@/lib/platform/db/columns';
import { isUnsealed, sealedJson } from '@/lib/platform/secrets/column';
import type { HashParameters } from '@/lib/vault-formats/parameters';

export const awaitsSealing = ({ hashParams, envelope }: Record<'hashParams' | 'envelope', Column>): SQL =>
  sql`(${isUnsealed(hashParams)} or ${isUnsealed(envelope)})`;

export const accounts = pgTable(
  'accounts',
  {
    id: randomId(),
    /** Both are null for an account without a password. */
    hashParams: sealedJson<HashParameters>('hash-parameters'),
    passwordVerifier: sealed(),
    /** Replaced whenever open sign-ins must end. One that began under another value cannot finish. */
    credentialsId: uuid().notNull().defaultRandom(),
    /** The vault, opaque to the server. Empty when the account has none. */
    envelope: sealedJson<string>('vault', 'backup').notNull(),
    envelopeVersion: integer('backup_version').notNull().default(1),
    /** The vault without its password wrap: what a recovery key or a passkey opens. */
    keyring: text(),
    /** The digest of a value that only someone who has opened the vault can derive. */
    keyringProof: bytes(),
    /** Another client has since written an envelope that the keyring may not cover. */
    keyringOutdated: boolean().notNull().default(false),
    createdAt: createdAt(),
  },
  (table) => [index('accounts_unsealed').on(table.id).where(awaitsSealing(table))],
);

export type Account = typeof accounts.$inferSelect;

/** What is replaced as one whenever an account gets another vault. */
export type VaultColumns = Pick<
  Account,
  'hashParams' | 'passwordVerifier' | 'envelope' | 'keyring' | 'keyringProof' | 'keyringOutdated'
>;
