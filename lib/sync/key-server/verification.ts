import { randomBytes } from 'node:crypto';
import { and, eq, isNull } from 'drizzle-orm';
import { markProved, requireIdentity } from '@/lib/people/profile/register';
import { publicUrl, settings } from '@/lib/platform/config';
import { db, transaction } from '@/lib/platform/db';
import { translator } from '@/lib/platform/i18n';
import { giveBack, spend } from '@/lib/platform/limits';
import { queueMail } from '@/lib/platform/mail/queue';
import { sameSecret, seal, unseal } from '@/lib/platform/secrets';
import { KeyServerError } from './errors';
import { record } from './events';
import { lookup, mailAllowances, mailFromNetwork } from './limits';
import { accountWhere, UNVERIFIED_LIFETIME } from './lookup';
import { type SyncAccount, syncAccounts } from './schema';

export const newVerifyCode = (): string => seal('sync-verify-code', randomBytes(32));

const codeOf = ({ verifyCode }: SyncAccount): string => unseal('sync-verify-code', verifyCode).toString('hex');

export function mailVerificationLink(account: SyncAccount): Promise<void> {
  const { uid, email, locale } = account;
  const code = codeOf(account);
  const t = translator(locale);
  const { name } = settings();
  return queueMail(
    {
      to: email,
      locale,
      subject: t('sync.mail.verify.subject', { name }),
      paragraphs: [t('sync.mail.verify.body', { name, email })],
      // A fragment reaches no server log.
      action: {
        label: t('sync.mail.verify.action'),
        url: publicUrl(`/v1/verify_email#${new URLSearchParams({ uid, code })}`),
      },
      footnote: t('sync.mail.verify.footnote'),
      headers: { 'X-Verify-Code': code, 'X-Uid': uid },
      priority: 'code',
    },
    UNVERIFIED_LIFETIME,
  );
}

export async function resendVerificationLink(account: SyncAccount): Promise<void> {
  await spend(...mailAllowances('verify', account.email));
  await mailVerificationLink(account);
}

/** Gives the account to the identity with its address, which is created if need be. A second time changes nothing. */
export async function verifyEmail(uid: string, code: string): Promise<void> {
  await spend(lookup());
  const account = await accountWhere(eq(syncAccounts.uid, uid));
  if (!sameSecret(code, codeOf(account))) throw new KeyServerError('invalidParameter', 'Incorrect verification code');
  await transaction(async () => {
    const { id: identityId } = await requireIdentity(account.email, account.locale);
    await markProved(identityId);
    const [verified] = await db
      .update(syncAccounts)
      .set({ identityId })
      .where(and(eq(syncAccounts.uid, uid), isNull(syncAccounts.identityId)))
      .returning();
    if (verified) await record(verified, 'sync.account_verified', 'notification');
  });
  // This call's lookup, and the lookup and the mail of the account's creation.
  if (!account.identityId) await giveBack(lookup(), lookup(), mailFromNetwork());
}
