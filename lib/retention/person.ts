import { eq, inArray } from 'drizzle-orm';
import { getAccount } from '@/lib/accounts/backup';
import { type Account, accounts } from '@/lib/accounts/schema';
import { challenges, retainedChallenges } from '@/lib/challenge/schema';
import { demoNotes } from '@/lib/demo/schema';
import { type Owner, peerIds, peersOf } from '@/lib/identities/person';
import { avatars, identities } from '@/lib/identities/schema';
import { backupArchives, keyDeliveries, keyWraps } from '@/lib/keys/schema';
import { syncAccounts } from '@/lib/keyserver/schema';
import { recoveryCodes, totpFactors, webauthnCredentials } from '@/lib/mfa/schema';
import { digest, unseal } from '@/lib/secrets';
import { type Part, retain } from './copies';
import type { Label } from './schema';

/** Who someone is, how they prove it, and their keys. Not their history, their access or an administrator's role. */
function partsOf(owner: Owner): Part[] {
  const { accountId } = owner;
  const ofIdentities = [avatars, totpFactors, recoveryCodes, webauthnCredentials, keyDeliveries, syncAccounts];
  const ofAccount = [keyWraps, backupArchives, challenges, retainedChallenges];
  return [
    ...(accountId ? [[accounts, eq(accounts.id, accountId)] satisfies Part] : []),
    [identities, inArray(identities.id, peerIds(owner))],
    ...ofIdentities.map((table): Part => [table, inArray(table.identityId, peerIds(owner))]),
    [demoNotes, inArray(demoNotes.owner, peerIds(owner))],
    ...(accountId ? ofAccount.map((table): Part => [table, eq(table.accountId, accountId)]) : []),
  ];
}

export const labelOfAccount = ({ id, passwordVerifier, backup }: Account): NonNullable<Label['account']> => ({
  id,
  passwordDigest: digest(unseal('verifier', passwordVerifier).toString('hex')).toString('hex'),
  vaultDigest: digest(backup).toString('hex'),
});

/** Copies an identity and its whole account as they stand, under all their addresses or only the one named. */
export async function retainPerson(owner: Owner, reason: Label['reason'], address?: string): Promise<void> {
  const account = owner.accountId ? labelOfAccount(await getAccount(owner.accountId, { lock: true })) : null;
  const peers = (await peersOf(owner)).map(({ id, email }) => ({ id, email }));
  const addresses = address ? [address] : peers.map(({ email }) => email);
  await retain({ reason, addresses, identities: peers, account }, partsOf(owner));
}
