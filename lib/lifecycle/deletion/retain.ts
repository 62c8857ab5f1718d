import { desc, eq, inArray, type SQL, sql } from 'drizzle-orm';
import type { PgColumn } from 'drizzle-orm/pg-core';
import { KINDS, rowOf } from '@/lib/lifecycle/ways-in/table';
import { getAccount } from '@/lib/people/accounts';
import { type Account, accounts } from '@/lib/people/accounts/schema';
import { auditEvents } from '@/lib/people/audit/schema';
import { listFormerAddresses } from '@/lib/people/identities/former';
import { type Owner, peerIds, peersOf } from '@/lib/people/identities/person';
import { avatars, identities } from '@/lib/people/identities/schema';
import type { Locked } from '@/lib/people/locked';
import { db } from '@/lib/platform/db';
import { isOneOf } from '@/lib/platform/db/columns';
import { type Part, retain } from '@/lib/platform/retention/copies';
import type { Label } from '@/lib/platform/retention/schema';
import { digest, unseal } from '@/lib/platform/secrets';
import { demoParts } from '@/lib/signin/demo/retained';
import { directoryEntries } from '@/lib/signin/directory/schema';
import { challenges, retainedChallenges } from '@/lib/sync/challenge/schema';
import { syncAccounts } from '@/lib/sync/key-server/schema';
import { countCopy } from '@/lib/vault-storage/growth';
import { archives, keyDeliveries } from '@/lib/vault-storage/schema';

/** Enough of their history to see what a thief did. */
const MOST_EVENTS = 200;

/** These stay with an account that lives on, so only its last copy needs them. */
export const SET_ASIDE = [archives, retainedChallenges];

const WAY_IN_TABLES = KINDS.flatMap((kind) => rowOf(kind).tables);
const OTHER_TABLES = [avatars, keyDeliveries, directoryEntries, syncAccounts, challenges];

/** Who someone is, how they prove it, and their keys. Not their access or an administrator's role. */
function partsOf(owner: Owner, livesOn: boolean): Part[] {
  const { accountId } = owner;
  const ofAccount = (column: PgColumn): SQL => (accountId ? eq(column, accountId) : sql`false`);
  const owned = [...WAY_IN_TABLES, ...OTHER_TABLES, ...(livesOn ? [] : SET_ASIDE)].map(
    (table): Part => [
      table,
      'identityId' in table ? inArray(table.identityId, peerIds(owner)) : ofAccount(table.accountId),
    ],
  );
  const { id, identityId } = auditEvents;
  const latest = db
    .select({ id })
    .from(auditEvents)
    .where(inArray(identityId, peerIds(owner)))
    .orderBy(desc(id))
    .limit(MOST_EVENTS);
  return [
    [accounts, ofAccount(accounts.id)],
    [identities, inArray(identities.id, peerIds(owner))],
    ...owned,
    [auditEvents, isOneOf(id, latest)],
    ...demoParts(peerIds(owner)),
  ];
}

export const labelOfAccount = ({
  id,
  passwordVerifier,
  keyringProof,
  envelope,
}: Account): NonNullable<Label['account']> => ({
  id,
  // The proof tells apart two vaults that have no password.
  passwordDigest: digest(
    (passwordVerifier ? unseal('verifier', passwordVerifier) : keyringProof)?.toString('hex') ?? '',
  ).toString('hex'),
  vaultDigest: digest(envelope).toString('hex'),
});

/**
 * Copies an identity and its whole account as they stand, under all their addresses or only the one named. Unless the
 * account `livesOn`, its archives are copied too.
 */
export async function retainPerson(
  owner: Locked<Owner>,
  reason: Label['reason'],
  { address, livesOn = false }: { address?: string; livesOn?: boolean } = {},
): Promise<void> {
  const account = owner.accountId ? labelOfAccount(await getAccount(owner.accountId)) : null;
  const peers: Label['identities'] = [];
  for (const { id, email } of await peersOf(owner))
    peers.push({ id, email, former: (await listFormerAddresses(id)).map((former) => former.email) });
  const addresses = address ? [address] : peers.map(({ email }) => email);
  const bytes = await retain({ reason, addresses, identities: peers, account }, partsOf(owner, livesOn));
  if (account && livesOn) await countCopy(account.id, bytes);
}
