import { sql } from 'drizzle-orm';
import { boolean, pgTable, smallint, text } from 'drizzle-orm/pg-core';
import { bytes, createdAt, randomId } from '@/lib/db/columns';
import type { Level } from '@/lib/sessions/levels';

/** The apps that people sign in to. */
export const clients = pgTable('clients', {
  id: randomId(),
  name: text().notNull(),
  /** Null for a public client. */
  secretHash: bytes(),
  redirectUris: text().array().notNull(),
  /** When empty, the redirect URIs and their origins are allowed. */
  postLogoutRedirectUris: text().array().notNull().default(sql`'{}'`),
  logoUri: text(),
  tosUri: text(),
  policyUri: text(),
  /** Skips consent, except for the legal scopes. */
  trusted: boolean().notNull().default(false),
  minAcr: smallint().$type<Level>().notNull().default(1),
  /** Apps of one group get the same key. Null stands for the client's own id. */
  keyGroup: text(),
  createdAt: createdAt(),
});

export type Client = typeof clients.$inferSelect;
