import { type Column, isNotNull, isNull, type SQL, sql } from 'drizzle-orm';
import { boolean, index, integer, pgTable, text, uuid } from 'drizzle-orm/pg-core';
import { accounts } from '@/lib/people/accounts/schema';
import { bytes, createdAt, moment, randomId } from '@/lib/platform/db/columns';

export const MFA_METHODS = ['disabled', 'totp', 'webauthn'] as const;
export const DIGEST_FREQUENCIES = ['minimal', 'moderate', 'frequent', 'off'] as const;

export const hasGroups = ({ groups }: { groups: Column }): SQL => sql`${groups} <> '{}'`;

export const identities = pgTable(
  'identities',
  {
    id: randomId(),
    /** The output of `normaliseEmail`, and the only spelling that is ever mailed. */
    email: text().notNull().unique(),
    accountId: uuid().references(() => accounts.id, { onDelete: 'cascade' }),
    displayName: text().notNull(),
    /** Changes with every upload, so that an avatar's URL can be cached for good. */
    avatarId: uuid().unique(),
    emailPublic: boolean().notNull().default(false),
    notifications: text({ enum: DIGEST_FREQUENCIES }).notNull().default('minimal'),
    /** The language that the person chose. */
    locale: text(),
    /** The language in which they signed up, for mail until they choose one. */
    signupLocale: text(),
    pubkey: text(),
    nonIdentifiedPubkey: text(),
    mfaMethod: text({ enum: MFA_METHODS }).notNull().default('disabled'),
    groups: text().array().notNull().default(sql`'{}'`),
    provedAt: moment(),
    invitedAt: moment(),
    /** Their id in the system that they were imported from, also where it became `id`. */
    importedId: text(),
    /** The provider whose `sub` that id is, if the operator said so. */
    importedIssuer: text(),
    disabledAt: moment(),
    /**
     * Set by a reset that lost the keys. Until this time the identity stays on its account, which cannot be deleted.
     */
    heldUntil: moment(),
    createdAt: createdAt(),
  },
  (table) => [
    index().on(table.accountId),
    index('identities_unproved').on(table.createdAt).where(isNull(table.provedAt)),
    index('identities_disabled').on(table.id).where(isNotNull(table.disabledAt)),
    index('identities_imported').on(table.importedId).where(isNotNull(table.importedId)),
    index('identities_in_groups').using('gin', table.groups).where(hasGroups(table)),
    // To find the members of all groups, PostgreSQL would rather read the table than the whole of a GIN index.
    index('identities_grouped').on(table.id).where(hasGroups(table)),
  ],
);

export const avatars = pgTable('avatars', {
  identityId: uuid()
    .primaryKey()
    .references(() => identities.id, { onDelete: 'cascade' }),
  /** A WebP. */
  image: bytes().notNull(),
});

/** An address that an identity had. Nobody else can take it until it expires, and until then it can be put back. */
export const formerAddresses = pgTable(
  'former_addresses',
  {
    id: randomId(),
    email: text().notNull().unique(),
    identityId: uuid()
      .notNull()
      .references(() => identities.id, { onDelete: 'cascade' }),
    /** Higher for an address that the identity left later. */
    position: integer().notNull(),
    /** The owner or the operator said that this address was never theirs, so only the operator puts it back. */
    disowned: boolean().notNull().default(false),
    createdAt: createdAt(),
    expiresAt: moment().notNull(),
  },
  (table) => [index().on(table.identityId), index().on(table.expiresAt)],
);

export type FormerAddress = typeof formerAddresses.$inferSelect;
export type Identity = typeof identities.$inferSelect;
export type MfaMethod = Identity['mfaMethod'];
