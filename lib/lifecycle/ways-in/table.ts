// Every way in to an account. The pages, replacing keys, unlinking, deleting, restoring and administrators all read
// this table, so a new kind is a new row here.
import { and, eq, inArray, isNull, max, sql } from 'drizzle-orm';
import type { PgColumn, PgTable } from 'drizzle-orm/pg-core';
import { getAccount } from '@/lib/people/accounts';
import { auditEvents } from '@/lib/people/audit/schema';
import { backupCodes, totpFactors, webauthnCredentials } from '@/lib/people/factors/schema';
import { listFormerAddresses } from '@/lib/people/identities/former';
import { type Owner, peerIds, peersOf } from '@/lib/people/identities/person';
import { type FormerAddress, formerAddresses, type Identity, identities } from '@/lib/people/identities/schema';
import { type Locked, under } from '@/lib/people/locked';
import type { Session } from '@/lib/people/sessions';
import { upstreamLinks, upstreamSignIns, upstreams } from '@/lib/people/upstreams/schema';
import { db, only } from '@/lib/platform/db';
import { digest } from '@/lib/platform/secrets';
import { dropUpstreamLink } from '@/lib/signin/upstream/links';
import { retainDailyCopy } from '@/lib/vault-storage/archives';
import { keyWraps } from '@/lib/vault-storage/schema';

export interface Entry {
  /** Tells it from the others of its kind. */
  key: string;
  /** The passkey's or the provider's; otherwise an address. */
  name: string;
  addedAt: Date;
  /** Where it was enrolled, unless it is the account's. */
  identityId: string | null;
  /** Of an address that took another's place within 30 days: the one that striking it puts back. */
  replaces?: FormerAddress;
  /** Of an address that no longer signs in, but can still be put back. */
  former?: FormerAddress;
  issuer?: string;
}

interface Row {
  /** Where it is stored, besides `accounts` and `identities`. A retained copy has them, and puts them back in this order. */
  tables: (PgTable & ({ identityId: PgColumn } | { accountId: PgColumn }))[];
  /** It passes the second step. Those go with an address that is unlinked, and when an administrator removes factors. */
  isFactor: boolean;
  /** Whether `keep` covers it, which strikes all that it does not name. New keys renew the other kinds. */
  inKeep: boolean;
  list(owner: Owner): Promise<Entry[]>;
  /** It tells nobody, and ends no access but what rests on the entry itself. Null if the kind is only ever replaced. */
  remove: ((owner: Locked<Owner>, entry: Entry) => Promise<unknown>) | null;
  /** Whether a session would end with it. */
  carries?(session: Session, entry: Entry): Promise<boolean> | boolean;
}

async function linkedAt(owner: Owner, email: string): Promise<Date | null> {
  const { identityId, kind, details, createdAt } = auditEvents;
  const linking = and(eq(kind, 'user.link_identity'), sql`${details}->>'address' = ${email}`);
  const found = db
    .select({ at: max(createdAt) })
    .from(auditEvents)
    .where(and(inArray(identityId, peerIds(owner)), linking));
  return only(await found).at;
}

/**
 * The oldest address has the identity's id as its key, so that a list which was read before a change of address does
 * not name the new address.
 */
async function addressesOf(owner: Owner, { id, email, provedAt, createdAt }: Identity): Promise<Entry[]> {
  const earlier = (await listFormerAddresses(id)).filter(({ disowned }) => !disowned);
  const names = [...earlier.map((former) => former.email), email];
  const firstAt = (await linkedAt(owner, names[0] ?? email)) ?? provedAt ?? createdAt;
  return names.map((name, place) => {
    const replaces = earlier[place - 1];
    const key = replaces ? `${id} ${name}` : id;
    return { key, name, addedAt: replaces?.createdAt ?? firstAt, identityId: id, replaces, former: earlier[place] };
  });
}

const enrolledBy = (table: { identityId: PgColumn }, owner: Owner) => inArray(table.identityId, peerIds(owner));

const isRecoveryKeyOf = (accountId: string) => and(eq(keyWraps.accountId, accountId), isNull(keyWraps.credentialId));

export const WAYS_IN = {
  address: {
    tables: [formerAddresses],
    isFactor: false,
    inKeep: true,
    list: async (owner) => (await Promise.all((await peersOf(owner)).map((peer) => addressesOf(owner, peer)))).flat(),
    remove: (_, { former, identityId }) =>
      former
        ? db.update(formerAddresses).set({ disowned: true }).where(eq(formerAddresses.id, former.id))
        : db
            .update(identities)
            .set({ accountId: null, mfaMethod: 'disabled', pubkey: null, nonIdentifiedPubkey: null })
            .where(eq(identities.id, identityId ?? '')),
    carries: (session, { identityId, replaces, former }) =>
      identityId === session.identityId && (!replaces || (!former && session.person.upstream?.only === true)),
  },
  password: {
    tables: [],
    isFactor: false,
    inKeep: false,
    async list({ accountId }) {
      const account = accountId ? await getAccount(accountId) : undefined;
      if (!account?.hashParams) return [];
      return [{ key: account.hashParams.salt_base64, name: '', addedAt: account.createdAt, identityId: null }];
    },
    remove: null,
  },
  passkey: {
    tables: [webauthnCredentials],
    isFactor: true,
    inKeep: true,
    list(owner) {
      const { id, name, createdAt, identityId } = webauthnCredentials;
      return db
        .select({ key: id, name, addedAt: createdAt, identityId })
        .from(webauthnCredentials)
        .where(enrolledBy(webauthnCredentials, owner))
        .orderBy(createdAt);
    },
    async remove(owner, { key }) {
      // Deleting a passkey deletes its wrap, so the vault is retained first.
      const [wrap] = await db.select().from(keyWraps).where(eq(keyWraps.credentialId, key));
      if (wrap) await retainDailyCopy(under(owner, await getAccount(wrap.accountId)));
      await db.delete(webauthnCredentials).where(eq(webauthnCredentials.id, key));
    },
  },
  totp: {
    tables: [totpFactors],
    isFactor: true,
    inKeep: true,
    list(owner) {
      const { identityId, createdAt } = totpFactors;
      return db
        .select({ key: identityId, name: identities.email, addedAt: createdAt, identityId })
        .from(totpFactors)
        .innerJoin(identities, eq(identities.id, identityId))
        .where(enrolledBy(totpFactors, owner))
        .orderBy(createdAt);
    },
    remove: (_, { key }) => db.delete(totpFactors).where(eq(totpFactors.identityId, key)),
  },
  backup_codes: {
    tables: [backupCodes],
    isFactor: true,
    inKeep: false,
    list(owner) {
      const { id, email, createdAt } = identities;
      return db
        .selectDistinct({ key: id, name: email, addedAt: createdAt, identityId: id })
        .from(backupCodes)
        .innerJoin(identities, eq(id, backupCodes.identityId))
        .where(enrolledBy(backupCodes, owner));
    },
    remove: (_, { key }) => db.delete(backupCodes).where(eq(backupCodes.identityId, key)),
  },
  upstream: {
    tables: [upstreamLinks],
    isFactor: false,
    inKeep: true,
    // Links to a removed provider are listed too: adding that provider again would make them work again.
    list(owner) {
      const { identityId, issuer, createdAt } = upstreamLinks;
      const [key, name] = [
        sql<string>`${identityId} || ' ' || ${issuer}`,
        sql<string>`coalesce(${upstreams.name}, ${issuer})`,
      ];
      return db
        .select({ key, name, addedAt: createdAt, identityId, issuer })
        .from(upstreamLinks)
        .leftJoin(upstreams, eq(upstreams.issuer, issuer))
        .where(enrolledBy(upstreamLinks, owner))
        .orderBy(createdAt);
    },
    remove: (owner, { identityId, issuer = '' }) => dropUpstreamLink(under(owner, { id: identityId ?? '' }), issuer),
    async carries({ upstreamSignInId }, { identityId, issuer }) {
      if (!upstreamSignInId) return false;
      const [signIn] = await db
        .select({ identityId: upstreamSignIns.identityId, issuer: upstreams.issuer })
        .from(upstreamSignIns)
        .innerJoin(upstreams, eq(upstreams.id, upstreamSignIns.upstreamId))
        .where(eq(upstreamSignIns.id, upstreamSignInId));
      return signIn?.identityId === identityId && signIn.issuer === issuer;
    },
  },
  recovery_key: {
    tables: [keyWraps],
    isFactor: false,
    inKeep: false,
    async list({ accountId }) {
      const wraps = accountId ? await db.select().from(keyWraps).where(isRecoveryKeyOf(accountId)) : [];
      return wraps.map((wrap) => ({ key: wrap.accountId, name: '', addedAt: wrap.createdAt, identityId: null }));
    },
    remove: (_, { key }) => db.delete(keyWraps).where(isRecoveryKeyOf(key)),
  },
} satisfies Record<string, Row>;

export type Kind = keyof typeof WAYS_IN;

export const KINDS = Object.keys(WAYS_IN) as Kind[];

export const rowOf = (kind: Kind): Row => WAYS_IN[kind];

export interface WayIn<Of extends Kind = Kind> extends Entry {
  /** Changes if the thing is removed and added again. */
  id: string;
  kind: Of;
}

/** Of an identity or, with an `accountId`, of its whole account. */
export async function listWaysIn<Of extends Kind>(owner: Owner, kinds: Of[]): Promise<WayIn<Of>[]> {
  const ways: WayIn<Of>[] = [];
  for (const kind of kinds) {
    for (const entry of await rowOf(kind).list(owner)) {
      const id = digest(`${kind} ${entry.key} ${entry.addedAt.toISOString()}`).toString('base64url');
      ways.push({ ...entry, id, kind });
    }
  }
  return ways;
}

export async function removeWaysIn(owner: Locked<Owner>, ways: WayIn[]): Promise<void> {
  for (const way of ways) await rowOf(way.kind).remove?.(owner, way);
}

export type KeptKind = { [K in Kind]: (typeof WAYS_IN)[K]['inKeep'] extends true ? K : never }[Kind];

export const KEPT_KINDS = KINDS.filter((kind): kind is KeptKind => rowOf(kind).inKeep);

export const FACTOR_KINDS: Kind[] = KINDS.filter((kind) => rowOf(kind).isFactor);
