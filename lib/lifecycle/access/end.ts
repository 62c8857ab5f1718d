import { randomUUID } from 'node:crypto';
import { and, eq, inArray, ne, notInArray, or, sql } from 'drizzle-orm';
import { accounts } from '@/lib/people/accounts/schema';
import { type Owner, peerIds } from '@/lib/people/identities/person';
import type { Locked } from '@/lib/people/locked';
import { sessions } from '@/lib/people/sessions/schema';
import { db } from '@/lib/platform/db';
import { flows } from '@/lib/signin/flows/schema';
import { knownBrowsers } from '@/lib/signin/login/schema';
import { endGrants, isPromisedTo, tellApps } from '@/lib/signin/oidc/backchannel';
import { grants } from '@/lib/signin/oidc/schema';
import { appTokens } from '@/lib/sync/challenge/schema';
import { endSyncAccess } from '@/lib/sync/key-server/owner';
import { trustedBrowsers } from '@/lib/vault-storage/schema';
import { isDeviceGrant } from './list';

/** The browser that asks keeps its session, its apps' tokens and its standing as a known browser. */
export interface Spared {
  sessionId?: string;
  browserHashes?: Buffer[];
}

/**
 * All that can act for a person without proving anything more, in the order in which it ends. Each comes after those
 * that could make another of it, so a request that races this one leaves nothing behind.
 */
const MEANS = {
  /** Sign-ins that are under way. The gate has waited out any that was about to finish. */
  signIns: ({ accountId }) =>
    accountId && db.update(accounts).set({ credentialsId: randomUUID() }).where(eq(accounts.id, accountId)),
  /** Open flows, including consent pages and sign-ups of an identity that has no account. */
  flows: (owner, { browserHashes = [] }) =>
    db
      .delete(flows)
      .where(and(inArray(flows.identityId, peerIds(owner)), notInArray(flows.browserHash, browserHashes))),
  /** A session takes along its access tokens, key shares and pending enrolments. */
  sessions: (owner, { sessionId }) =>
    db
      .delete(sessions)
      .where(and(inArray(sessions.identityId, peerIds(owner)), sessionId ? ne(sessions.id, sessionId) : undefined)),
  /** Apps' codes and refresh tokens. A device that the spared session approved is another device all the same. */
  grants(owner, { sessionId }) {
    const isElsewhere = sessionId
      ? or(sql`${grants.sessionId} is distinct from ${sessionId}`, isDeviceGrant)
      : undefined;
    return endGrants(and(inArray(grants.identityId, peerIds(owner)), isElsewhere));
  },
  /**
   * The grants of the spared session too. Its apps are told even if they have no token left, since they may have a key.
   */
  async ownGrants(owner) {
    await endGrants(inArray(grants.identityId, peerIds(owner)));
    await tellApps(isPromisedTo(owner));
  },
  /** A trusted browser signs nobody in, but opens the vault for whoever signs in there. */
  trustedBrowsers: ({ accountId }, { browserHashes = [] }) =>
    accountId &&
    db
      .delete(trustedBrowsers)
      .where(and(eq(trustedBrowsers.accountId, accountId), notInArray(trustedBrowsers.browserHash, browserHashes))),
  appTokens: ({ accountId }) => accountId && db.delete(appTokens).where(eq(appTokens.accountId, accountId)),
  syncDevices: endSyncAccess,
  /** A known browser signs nobody in, but has an allowance of guesses to itself. */
  knownBrowsers: (owner, { browserHashes = [] }) =>
    db
      .delete(knownBrowsers)
      .where(
        and(inArray(knownBrowsers.identityId, peerIds(owner)), notInArray(knownBrowsers.browserHash, browserHashes)),
      ),
} satisfies Record<string, (owner: Locked<Owner>, spared: Spared) => unknown>;

export type Means = keyof typeof MEANS;

const ALL = Object.keys(MEANS) as Means[];

/** How far each occasion reaches. docs/account-api.md has the same table. */
const REACH = {
  logout: ['sessions'],
  addressUnlinked: ['signIns'],
  credentialChanged: ['signIns', 'sessions'],
  // The key server has a password of its own.
  passwordVoid: ['signIns', 'sessions', 'grants', 'trustedBrowsers', 'appTokens', 'knownBrowsers'],
  everything: ALL.filter((means) => means !== 'ownGrants'),
  keysReplaced: ALL,
} satisfies Record<string, Means[]>;

/** The one way to end access: of an identity and, with an `accountId`, of every identity on that account. */
export async function endAccess(owner: Locked<Owner>, reach: keyof typeof REACH, spared: Spared = {}): Promise<void> {
  for (const means of REACH[reach]) await MEANS[means](owner, spared);
}
