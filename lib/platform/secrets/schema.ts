import { boolean, integer, pgTable } from 'drizzle-orm/pg-core';
import { bytes, createdAt } from '@/lib/platform/db/columns';

/** The random keys that seal everything else, each encrypted under KEYWARD_SECRET. The highest id that is not `pending` seals. */
export const sealingKeys = pgTable('sealing_keys', {
  id: integer().primaryKey(),
  wrapped: bytes().notNull(),
  /** A rotation is waiting for every node to load it. */
  pending: boolean().notNull().default(false),
  createdAt: createdAt(),
});
