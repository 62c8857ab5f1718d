import { isNotNull } from 'drizzle-orm';
import { boolean, date, index, jsonb, pgTable, primaryKey, text, unique, uuid } from 'drizzle-orm/pg-core';
import { accounts } from '@/lib/people/accounts/schema';
import { webauthnCredentials } from '@/lib/people/factors/schema';
import { identities } from '@/lib/people/identities/schema';
import { sessions } from '@/lib/people/sessions/schema';
import { bytes, createdAt, moment, randomId, sealed } from '@/lib/platform/db/columns';
import { isUnsealed, sealedJson } from '@/lib/platform/secrets/column';

const accountId = () =>
  uuid()
    .notNull()
    .references(() => accounts.id, { onDelete: 'cascade' });

/** The vault key, encrypted under a passkey's PRF output or, in the row without a credential, the recovery key. */
export const keyWraps = pgTable(
  'key_wraps',
  {
    accountId: accountId(),
    credentialId: text().references(() => webauthnCredentials.id, { onDelete: 'cascade' }),
    data: text().notNull(),
    createdAt: createdAt(),
  },
  (table) => [unique().on(table.accountId, table.credentialId).nullsNotDistinct(), index().on(table.credentialId)],
);

export const keyShares = pgTable(
  'key_shares',
  {
    accountId: accountId(),
    otherShareHash: text().notNull(),
    sessionId: uuid()
      .notNull()
      .references(() => sessions.id, { onDelete: 'cascade' }),
    share: sealed().notNull(),
    saltBase64: text(),
    createdAt: createdAt(),
  },
  (table) => [primaryKey({ columns: [table.accountId, table.otherShareHash] }), index().on(table.sessionId)],
);

/** A key share that outlives its session. */
export const trustedBrowsers = pgTable(
  'trusted_browsers',
  {
    id: randomId(),
    accountId: accountId(),
    otherShareHash: text().notNull(),
    share: sealed().notNull(),
    /** The digest of the cookie that names the browser, and the session in which it was last used. */
    browserHash: bytes().notNull(),
    sessionId: uuid().references(() => sessions.id, { onDelete: 'set null' }),
    userAgent: text().notNull(),
    address: text().notNull(),
    createdAt: createdAt(),
    lastUsedAt: moment().notNull().defaultNow(),
  },
  (table) => [
    unique().on(table.accountId, table.otherShareHash),
    index().on(table.sessionId),
    index().on(table.lastUsedAt),
  ],
);

const sessionId = () => uuid().references(() => sessions.id, { onDelete: 'cascade' });

/** A locked browser's request for the vault key, and the messages that it exchanges with an unlocked one. */
export const approvals = pgTable(
  'approvals',
  {
    id: randomId(),
    accountId: accountId(),
    requesterId: sessionId().notNull().unique(),
    approverId: sessionId(),
    commitment: text().notNull(),
    approverKey: text(),
    requesterKey: text(),
    wrap: text(),
    createdAt: createdAt(),
  },
  (table) => [index().on(table.accountId), index().on(table.approverId), index().on(table.createdAt)],
);

export const archives = pgTable(
  'backup_archives',
  {
    id: randomId(),
    accountId: accountId(),
    /** False for the daily copy of an overwritten envelope, which only an administrator can bring back. */
    listed: boolean().notNull(),
    /** The UTC day that a daily copy stands for. */
    day: date(),
    /** Null once erased, and in a copy whose envelope another row with this digest holds for at least as long. */
    data: sealedJson<string>('vault'),
    digest: bytes(),
    wraps: jsonb().$type<{ credentialId: string | null; data: string }[]>(),
    createdAt: createdAt(),
    recoveredAt: moment(),
    deletedAt: moment(),
    /** Set while the data is out of the API's reach and can still be restored. */
    eraseAt: moment(),
  },
  (table) => [
    unique().on(table.accountId, table.day),
    index().on(table.eraseAt).where(isNotNull(table.eraseAt)),
    index('backup_archives_unsealed').on(table.id).where(isUnsealed(table.data)),
  ],
);

/** Where an identity's keys have gone. A row outlives the consent and the app, as the key does. */
export const keyDeliveries = pgTable(
  'key_deliveries',
  {
    identityId: uuid()
      .notNull()
      .references(() => identities.id, { onDelete: 'cascade' }),
    keyGroup: text().notNull(),
    clientId: text().notNull(),
    origin: text().notNull(),
    /** As it was then, for when the app is gone. */
    appName: text().notNull(),
    createdAt: createdAt(),
  },
  (table) => [
    primaryKey({
      name: 'key_deliveries_pk',
      columns: [table.identityId, table.keyGroup, table.clientId, table.origin],
    }),
    index().on(table.keyGroup, table.clientId, table.identityId),
  ],
);
