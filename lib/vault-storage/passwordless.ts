// An account without a password is stored only together with its recovery key, so that it never hangs on one device.
import { z } from 'zod';
import { checkProof, lockedAccount } from '@/lib/people/accounts';
import { createAccount, passwordColumns, withoutPassword } from '@/lib/people/accounts/password';
import type { Account } from '@/lib/people/accounts/schema';
import { type firstPassword, keyring } from '@/lib/people/accounts/wire';
import { audit } from '@/lib/people/audit';
import { reissueBackupCodes } from '@/lib/people/factors/backup-codes';
import { setAccountMethod } from '@/lib/people/factors/method';
import { newCredential, storeCredential, verifyAttestation } from '@/lib/people/factors/webauthn-enrolment';
import { changeOwnAccount } from '@/lib/people/gate';
import type { Owner } from '@/lib/people/identities/person';
import type { Locked } from '@/lib/people/locked';
import { announce } from '@/lib/people/notifications/announce';
import type { AccountSession } from '@/lib/people/sessions/guards';
import { hasUpstream, type Proof } from '@/lib/people/sessions/levels';
import { db } from '@/lib/platform/db';
import { ApiError } from '@/lib/platform/http/errors';
import { firstPasskeyChallenge } from '@/lib/vault-formats/wraps';
import { outdateDailyCopy } from './archives';
import { writeEnvelope } from './envelope';
import { keyWraps } from './schema';
import { stopTrustingBrowsers } from './shares';
import { resetKeyWraps, wrapData } from './wraps';

export const bareVault = z.object({
  keyring,
  recovery_wrap: wrapData,
  passkey: newCredential
    .extend({ wrap: wrapData })
    .optional()
    .describe('Required, unless another provider signed the person in.'),
});
export type BareVault = z.infer<typeof bareVault>;

/** What making this vault proves. */
export const proofsOfCreation = ({ passkey }: BareVault): Proof[] =>
  passkey ? ['vault_creation', 'passkey'] : ['vault_creation'];

/** `proofs` are what the person has shown so far. */
export async function createBareAccount(owner: Locked<Owner>, proofs: Proof[], input: BareVault): Promise<Account> {
  const { passkey } = input;
  if (!passkey && !hasUpstream(proofs)) {
    throw new ApiError('bad_request', 'body', 'An account needs a password or a passkey.', { passkey: 'required' });
  }
  const account = await createAccount(owner, withoutPassword(input.keyring));
  await resetKeyWraps(account, input.recovery_wrap);
  if (!passkey) return account;

  const challenge = await firstPasskeyChallenge(input.keyring.data);
  const verified = await verifyAttestation(passkey.credential, challenge, { alone: true });
  const { id, name } = await storeCredential(owner, passkey.name, verified);
  await db.insert(keyWraps).values({ accountId: account.id, credentialId: id, data: passkey.wrap });
  await setAccountMethod(owner, 'webauthn');
  await audit('factors.passkey_added', { identityId: owner.id, details: { name } });
  return account;
}

/** Gives the vault an ordinary envelope. A passkey is from now on a second factor, so this returns backup codes for it. */
export function addPassword(session: AccountSession, input: z.infer<typeof firstPassword>): Promise<string[]> {
  return changeOwnAccount(session, async ({ person }) => {
    const account = await lockedAccount(person);
    if (account.passwordVerifier) {
      throw new ApiError('conflict', 'body', 'This account has a password already.', {
        prehashed_password: 'conflict',
      });
    }
    checkProof(account, input.keyring);
    const update = { data: input.backup_data, version: input.backup_version, keyring: input.keyring };
    await writeEnvelope(account, update, passwordColumns(input.prehashed_password));
    await outdateDailyCopy(account);
    await stopTrustingBrowsers(person);
    await announce(person, 'keys.password_added');
    return reissueBackupCodes(person);
  });
}
