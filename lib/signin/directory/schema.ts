import { json, pgTable, primaryKey, text, uuid } from 'drizzle-orm/pg-core';
import { identities } from '@/lib/people/identities/schema';
import { bytes } from '@/lib/platform/db/columns';
import type { SharingKeys } from '@/lib/vault-formats/sharing';

/** The public keys with which the users of a key group's apps encrypt to an identity, and check its signature. */
export const directoryEntries = pgTable(
  'directory_entries',
  {
    identityId: uuid()
      .notNull()
      .references(() => identities.id, { onDelete: 'cascade' }),
    keyGroup: text().notNull(),
    keys: json().$type<SharingKeys>().notNull(),
    /**
     * The account's proof when the keys were published. The entry stands only while the account still has that proof.
     */
    keyringProof: bytes().notNull(),
  },
  (table) => [primaryKey({ columns: [table.identityId, table.keyGroup] })],
);
