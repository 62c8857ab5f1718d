import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Notice } from '@/app/ui/notice';
import type { Session } from '@/lib/people/sessions';
import { isLastWayIn } from '@/lib/vault-storage/shares';
import { listKeyWraps } from '@/lib/vault-storage/wraps';

/** The warning before a sign-out, where `isLastWayIn`. */
async function LastWayIn(): Promise<ReactNode> {
  const t = await getTranslations('account.lastWayIn');
  return <Notice tone="warning">{t.rich('body', { keys: (text) => <a href="/account/keys">{text}</a> })}</Notice>;
}

/** The warning for an account that hangs on its passkeys, where none of them has a wrap, as after new keys. */
export async function passkeyWarning({
  person: { accountId, hasPassword, factors },
  level,
}: Session): Promise<ReactNode> {
  if (!accountId || level < 2 || hasPassword || !factors.webauthn) return undefined;
  if ((await listKeyWraps(accountId)).some(({ credential_id }) => credential_id !== null)) return undefined;
  const t = await getTranslations('keys.passkeyLocked');
  return (
    <Notice tone="warning">{t.rich('body', { twoStep: (text) => <a href="/account/two-step">{text}</a> })}</Notice>
  );
}

/** What a person should know before they sign out, if anything. */
export async function signOutWarning(session: Session): Promise<{ title: string; notice: ReactNode } | undefined> {
  const t = await getTranslations();
  if (await isLastWayIn(session)) return { title: t('account.lastWayIn.title'), notice: <LastWayIn /> };
  const notice = await passkeyWarning(session);
  return notice ? { title: t('keys.passkeyLocked.title'), notice } : undefined;
}
