import { eq, inArray } from 'drizzle-orm';
import { archives, keyDeliveries, keyWraps } from '@/lib/keys/schema';
import { getAccount } from '@/lib/people/accounts';
import { type Account, accounts } from '@/lib/people/accounts/schema';
import { backupCodes, totpFactors, webauthnCredentials } from '@/lib/people/factors/schema';
import { type Owner, peerIds, peersOf } from '@/lib/people/identities/person';
import { avatars, identities } from '@/lib/people/identities/schema';
import { type Part, retain } from '@/lib/platform/retention/copies';
import type { Label } from '@/lib/platform/retention/schema';
import { digest, unseal } from '@/lib/platform/secrets';
import { demoNotes } from '@/lib/signin/demo/schema';
import { directoryEntries } from '@/lib/signin/directory/schema';
import { challenges, retainedChallenges } from '@/lib/sync/challenge/schema';
import { syncAccounts } from '@/lib/sync/key-server/schema';

/** Who someone is, how they prove it, and their keys. Not their history, their access or an administrator's role. */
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
  ];
  const ofAccount = [keyWraps, archives, challenges, retainedChallenges];
  return [
    ...(accountId ? [[accounts, eq(accounts.id, accountId)] satisfies Part] : []),
    [identities, inArray(identities.id, peerIds(owner))],
    ...ofIdentities.map((table): Part => [table, inArray(table.identityId, peerIds(owner))]),
    [demoNotes, inArray(demoNotes.owner, peerIds(owner))],
    ...(accountId ? ofAccount.map((table): Part => [table, eq(table.accountId, accountId)]) : []),
  ];
}

export const labelOfAccount = ({ id, passwordVerifier, envelope }: Account): NonNullable<Label['account']> => ({
  id,
  passwordDigest: digest(unseal('verifier', passwordVerifier).toString('hex')).toString('hex'),
  vaultDigest: digest(envelope).toString('hex'),
});

/** Copies an identity and its whole account as they stand, under all their addresses or only the one named. */
export async function retainPerson(owner: Owner, reason: Label['reason'], address?: string): Promise<void> {
  const account = owner.accountId ? labelOfAccount(await getAccount(owner.accountId, { lock: true })) : null;
  const peers = (await peersOf(owner)).map(({ id, email }) => ({ id, email }));
  const addresses = address ? [address] : peers.map(({ email }) => email);
  await retain({ reason, addresses, identities: peers, account }, partsOf(owner));
}
