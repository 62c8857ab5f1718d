import { desc, eq, inArray } from 'drizzle-orm';
import { archives, keyDeliveries, keyWraps } from '@/lib/keys/schema';
import { getAccount } from '@/lib/people/accounts';
import { type Account, accounts } from '@/lib/people/accounts/schema';
import { auditEvents } from '@/lib/people/audit/schema';
import { backupCodes, totpFactors, webauthnCredentials } from '@/lib/people/factors/schema';
import { type Owner, peerIds, peersOf } from '@/lib/people/identities/person';
import { avatars, identities } from '@/lib/people/identities/schema';
import { upstreamLinks } from '@/lib/people/upstreams/schema';
import { db } from '@/lib/platform/db';
import { isOneOf } from '@/lib/platform/db/columns';
import { type Part, retain } from '@/lib/platform/retention/copies';
import type { Label } from '@/lib/platform/retention/schema';
import { digest, unseal } from '@/lib/platform/secrets';
import { demoParts } from '@/lib/signin/demo/retained';
import { directoryEntries } from '@/lib/signin/directory/schema';
import { challenges, retainedChallenges } from '@/lib/sync/challenge/schema';
import { syncAccounts } from '@/lib/sync/key-server/schema';

/** Enough of their history to see what a thief did. */
const MOST_EVENTS = 200;

/** Who someone is, how they prove it, and their keys. Not their access or an administrator's role. */
function partsOf(owner: Owner): Part[] {
  const { accountId } = owner;
  const ofIdentities = [
    avatars,
    totpFactors,
    backupCodes,
    webauthnCredentials,
    keyDeliveries,
    directoryEntries,
    syncAccounts,
    upstreamLinks,
  ];
  const ofAccount = [keyWraps, archives, challenges, retainedChallenges];
  const { id, identityId } = auditEvents;
  const latest = db
    .select({ id })
    .from(auditEvents)
    .where(inArray(identityId, peerIds(owner)))
    .orderBy(desc(id))
    .limit(MOST_EVENTS);
  return [
    ...(accountId ? [[accounts, eq(accounts.id, accountId)] satisfies Part] : []),
    [identities, inArray(identities.id, peerIds(owner))],
    ...ofIdentities.map((table): Part => [table, inArray(table.identityId, peerIds(owner))]),
    [auditEvents, isOneOf(id, latest)],
    ...demoParts(peerIds(owner)),
    ...(accountId ? ofAccount.map((table): Part => [table, eq(table.accountId, accountId)]) : []),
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

/** Copies an identity and its whole account as they stand, under all their addresses or only the one named. */
export async function retainPerson(owner: Owner, reason: Label['reason'], address?: string): Promise<void> {
  const account = owner.accountId ? labelOfAccount(await getAccount(owner.accountId, { lock: true })) : null;
  const peers = (await peersOf(owner)).map(({ id, email }) => ({ id, email }));
  const addresses = address ? [address] : peers.map(({ email }) => email);
  await retain({ reason, addresses, identities: peers, account }, partsOf(owner));
}
