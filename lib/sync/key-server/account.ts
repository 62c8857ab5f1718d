import { randomBytes, randomUUID } from 'node:crypto';
import { and, eq } from 'drizzle-orm';
import type { z } from 'zod';
import { localeOf } from '@/lib/people/identities/locale';
import { checkDirectAdmission } from '@/lib/people/profile/register';
import { db, transaction } from '@/lib/platform/db';
import { spend } from '@/lib/platform/limits';
import { seal, unseal } from '@/lib/platform/secrets';
import { KeyServerError } from './errors';
import { record } from './events';
import { lookup, mailAllowances, PASSWORD_CHANGES } from './limits';
import { isExpired, requireVerified, withSyncAccount } from './lookup';
import { retainSyncAccount } from './owner';
import { bundleKeys, makeBundle } from './protocol/bundles';
import { fromHex, split, xor } from './protocol/kdf';
import { type SyncAccount, syncAccounts, syncTokens } from './schema';
import { issueToken, type PresentedToken } from './tokens';
import { mailVerificationLink, newVerifyCode } from './verification';
import { type accountReset, isVerifier, type newAccount } from './wire';

function passwordColumns(
  { srp, passwordStretching }: Pick<z.infer<typeof accountReset>, 'srp' | 'passwordStretching'>,
  verifier: Buffer,
  wrapKb: Buffer,
) {
  return {
    srpSalt: fromHex(srp.salt),
    verifier: seal('sync-verifier', verifier),
    stretching: passwordStretching,
    wrapKb: seal('sync-wrap-kb', wrapKb),
    credentialsId: randomUUID(),
  };
}

/** Returns the uid. Until its address is verified, the account has nothing to do with whoever owns that address. */
export async function createSyncAccount(input: z.infer<typeof newAccount>): Promise<string> {
  const { normal: email, spelling } = input.email;
  const exists = new KeyServerError('accountExists', undefined, { email: spelling.toString('hex') });
  const sameAddress = eq(syncAccounts.email, email);
  await spend(lookup());
  const known = await checkDirectAdmission(email);
  await db.delete(syncAccounts).where(and(sameAddress, isExpired));
  if ((await db.$count(syncAccounts, sameAddress)) > 0) throw exists;
  await spend(...mailAllowances('verify', email));

  return transaction(async () => {
    const [account] = await db
      .insert(syncAccounts)
      .values({
        email,
        spelling,
        locale: localeOf(known ?? { locale: null, signupLocale: null }),
        verifyCode: newVerifyCode(),
        ka: seal('sync-ka', randomBytes(32)),
        ...passwordColumns(input, input.srp.verifier, randomBytes(32)),
      })
      .onConflictDoNothing()
      .returning();
    if (!account) throw exists;
    await record(account, 'sync.account_created', 'never');
    await mailVerificationLink(account);
    return account.uid;
  });
}

export function keysBundle({ account, bundleKey }: PresentedToken): string {
  requireVerified(account);
  return makeBundle(bundleKey, unseal('sync-ka', account.ka), unseal('sync-wrap-kb', account.wrapKb));
}

export async function startPasswordChange({ account, bundleKey }: PresentedToken): Promise<string> {
  await spend([PASSWORD_CHANGES, account.uid]);
  return withSyncAccount(account, async () => {
    const keyFetch = await issueToken('keyFetchToken', account);
    const reset = await issueToken('accountResetToken', account);
    return makeBundle(bundleKeys(bundleKey, 'password/change'), keyFetch.token, reset.token);
  });
}

/** Replaces the password and wrapKb, keeps kA, and ends every token. A wrapKb of zeros asks for a new one. */
export function resetAccount(held: PresentedToken, input: z.infer<typeof accountReset>): Promise<void> {
  const [wrapKb, verifier] = split(xor(input.bundle, held.bundleKey));
  if (!isVerifier(verifier)) {
    throw new KeyServerError('invalidParameter', 'bundle: the verifier must not be 0, 1 or -1 modulo N');
  }
  const forgotten = wrapKb.every((byte) => byte === 0);
  return withSyncAccount(held.account, async (account) => {
    await retainSyncAccount(account);
    await db
      .update(syncAccounts)
      .set(passwordColumns(input, verifier, forgotten ? randomBytes(32) : wrapKb))
      .where(eq(syncAccounts.uid, account.uid));
    await db.delete(syncTokens).where(eq(syncTokens.uid, account.uid));
    await record(account, forgotten ? 'sync.password_reset' : 'sync.password_changed', 'mail');
  });
}

/** The identity stays: this API has no second factor, and must not be a way around one. */
export function destroyAccount(seen: SyncAccount): Promise<void> {
  return withSyncAccount(seen, async (account) => {
    await retainSyncAccount(account);
    await db.delete(syncAccounts).where(eq(syncAccounts.uid, account.uid));
    await record(account, 'sync.account_deleted', 'mail');
  });
}
