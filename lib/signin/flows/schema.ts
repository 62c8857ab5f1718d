import { isNotNull } from 'drizzle-orm';
import { boolean, index, integer, json, pgTable, text, uuid } from 'drizzle-orm/pg-core';
import type { Proof } from '@/lib/people/sessions/levels';
import type { PendingRequest, UpstreamAssertion } from '@/lib/people/upstreams/schema';
import { bytes, moment } from '@/lib/platform/db/columns';
import { clients } from '@/lib/signin/clients/schema';

/** What a finished flow hands back to the protocol engine. */
export interface Outcome {
  /** `passed` is empty when an existing session was enough. */
  signedIn?: { passed: Proof[] };
  consented?: { identityId: string; keysJwe?: string };
  error?: string;
  error_description?: string;
}

/** The parts of the engine's interaction that Keyward reads. */
export interface Interaction {
  params: Record<string, string | undefined>;
  returnTo: string;
  /** Why the engine began it. */
  prompt: { reasons: string[] };
  /** The id of the pushed request that it came from. */
  parJti?: string;
  lastSubmission?: Outcome;
}

/** One visit to the login or consent pages. Its id is the `login_challenge` or `consent_challenge`. */
export const flows = pgTable(
  'flows',
  {
    id: text().primaryKey(),
    kind: text({ enum: ['login', 'consent'] }).notNull(),
    clientId: text()
      .notNull()
      .references(() => clients.id, { onDelete: 'cascade' }),
    browserHash: bytes().notNull(),
    // `json` and not `jsonb`, which refuses the NUL that an app may put in `state`.
    interaction: json().$type<Interaction>().notNull(),
    /** Rises with every change. A write names the revision it read, so two racing steps cannot both count. */
    revision: integer().notNull().default(0),
    /** Rises when another identity is chosen, which voids the flow token. */
    attempt: integer().notNull().default(0),
    identityId: uuid(),
    /** The account's `credentialsId` when the identity was chosen. */
    credentialsId: uuid(),
    reset: boolean().notNull().default(false),
    passed: text().array().$type<Proof[]>().notNull().default([]),
    /** The token hash of the session that this flow builds on and, once finished, of the one it led to. */
    sessionHash: bytes(),
    codeMac: text(),
    codeSentAt: moment(),
    /** The code before that one, which may be the first to arrive. The two share their tries. */
    earlierCodeMac: text(),
    earlierCodeSentAt: moment(),
    codeTries: integer().notNull().default(0),
    webauthnChallenge: text(),
    /** A visit to another provider that is under way. */
    upstreamRequest: json('upstream_visit').$type<PendingRequest>(),
    /** What the provider asserted. It counts in `passed` only once the identity is linked there. */
    upstreamAssertion: json('upstream_word').$type<UpstreamAssertion>(),
    outcome: json().$type<Outcome>(),
    resumed: boolean().notNull().default(false),
    expiresAt: moment().notNull(),
  },
  (table) => [
    index().on(table.clientId),
    index().on(table.identityId).where(isNotNull(table.identityId)),
    index().on(table.expiresAt),
    index('flows_on_upstream').on(table.id).where(isNotNull(table.upstreamAssertion)),
  ],
);
