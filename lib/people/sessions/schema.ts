import { isNotNull } from 'drizzle-orm';
import { index, pgTable, text, uuid } from 'drizzle-orm/pg-core';
import { identities } from '@/lib/people/identities/schema';
import { upstreamSignInId } from '@/lib/people/upstreams/schema';
import { bytes, createdAt, moment, randomId } from '@/lib/platform/db/columns';
import type { Proof } from './levels';

/** One sign-in in one browser. Deleting the row ends its cookie, its access tokens and its key shares. */
export const sessions = pgTable(
  'sessions',
  {
    id: randomId(),
    tokenHash: bytes().notNull().unique(),
    identityId: uuid()
      .notNull()
      .references(() => identities.id, { onDelete: 'cascade' }),
    proofs: text().array().$type<Proof[]>().notNull(),
    /** What the first-party client's latest authorization reported and asked for. */
    amr: text().array().notNull(),
    scope: text().notNull().default('openid'),
    userAgent: text().notNull(),
    address: text().notNull(),
    /** Set where the session rests on another provider, and ends with that sign-in. */
    upstreamSignInId: upstreamSignInId(),
    authenticatedAt: moment().notNull(),
    lastUsedAt: moment().notNull().defaultNow(),
    expiresAt: moment().notNull(),
    createdAt: createdAt(),
  },
  (table) => [
    index().on(table.identityId),
    index().on(table.expiresAt),
    index().on(table.upstreamSignInId).where(isNotNull(table.upstreamSignInId)),
  ],
);
