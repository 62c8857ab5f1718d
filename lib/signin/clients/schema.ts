import { sql } from 'drizzle-orm';
import { boolean, index, json, pgTable, primaryKey, smallint, text } from 'drizzle-orm/pg-core';
import type { Level } from '@/lib/people/sessions/levels';
import { bytes, createdAt, moment, sealed } from '@/lib/platform/db/columns';

/** A claim that an app gets about everyone or, with `group`, about its members. */
export interface ClaimRule {
  name: string;
  value: unknown;
  group?: string;
}

/** The apps that people sign in to, and the services that act on their own behalf. */
export const clients = pgTable(
  'clients',
  {
    id: text().primaryKey().default(sql`gen_random_uuid()::text`),
    name: text().notNull(),
    /** Null for a public client, and for one that authenticates with its keys. */
    secretHash: bytes(),
    /** Set when an operator chose the secret: the key of the HMAC that `secretHash` then is. */
    secretKey: sealed(),
    jwks: json().$type<{ keys: Record<string, unknown>[] }>(),
    jwksUri: text(),
    redirectUris: text().array().notNull(),
    /** When empty, the redirect URIs and their origins are allowed. */
    postLogoutRedirectUris: text().array().notNull().default(sql`'{}'`),
    /** Where it may call from in a browser, besides the origins of its redirect URIs. */
    origins: text().array().notNull().default(sql`'{}'`),
    backchannelLogoutUri: text(),
    homeUri: text(),
    logoUri: text(),
    /** Names the stored copy of the logo. Null while there is none. */
    logoVersion: text(),
    tosUri: text(),
    policyUri: text(),
    /** Skips consent, except for the legal scopes. */
    trusted: boolean().notNull().default(false),
    minAcr: smallint().$type<Level>().notNull().default(1),
    /** Only members of these may use it. When empty, anyone may. */
    allowGroups: text().array().notNull().default(sql`'{}'`),
    /** For each name, the first rule that applies to a person wins. */
    claims: json().$type<ClaimRule[]>().notNull().default([]),
    /** For a request that names no known scope. */
    defaultScopes: text().array().notNull().default(sql`'{}'`),
    /** Apps of one group get the same key. Null stands for the client's own id. */
    keyGroup: text(),
    deviceFlow: boolean().notNull().default(false),
    /** What it may ask for with client credentials. Without any, it may not use that grant. */
    serviceScopes: text().array().notNull().default(sql`'{}'`),
    /** The APIs that it may get tokens for (RFC 8707), and those that it is. */
    resources: text().array().notNull().default(sql`'{}'`),
    servesResources: text().array().notNull().default(sql`'{}'`),
    requirePar: boolean().notNull().default(false),
    requireDpop: boolean().notNull().default(false),
    /** Off for a server that cannot always store a new refresh token. Its secret then guards the one that it has. */
    rotateRefresh: boolean().notNull().default(true),
    createdAt: createdAt(),
  },
  (table) => [index().on(table.keyGroup)],
);

export type Client = typeof clients.$inferSelect;

/** A copy of what a client's `logoUri` points to. */
export const clientLogos = pgTable('client_logos', {
  clientId: text()
    .primaryKey()
    .references(() => clients.id, { onDelete: 'cascade' }),
  image: bytes(),
  /** Why the latest fetch failed. An earlier image stays in use. */
  error: text(),
  refreshAt: moment().notNull(),
});

/** Why an app's latest requests were refused. */
export const clientProblems = pgTable(
  'client_problems',
  {
    clientId: text()
      .notNull()
      .references(() => clients.id, { onDelete: 'cascade' }),
    cause: text().notNull(),
    value: text().notNull(),
    seenAt: moment().notNull().defaultNow(),
  },
  (table) => [primaryKey({ columns: [table.clientId, table.cause, table.value] })],
);
