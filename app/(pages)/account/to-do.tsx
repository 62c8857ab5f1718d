import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { LinkButton } from '@/app/ui/link-button';
import { Row, Section } from '@/app/ui/section';
import { listKeyWraps } from '@/lib/keys/wraps';
import { getAccount } from '@/lib/people/accounts';
import type { Session } from '@/lib/people/sessions';
import { signInPath } from '@/lib/signin/clients/sign-in-url';
import { type Gap, gapsOf } from './gaps';

const CURES: Record<Gap, string> = {
  password: signInPath({ returnTo: '/account', level: 2 }),
  recoveryKey: '/account/keys',
  secondStep: '/account/two-step',
  passkey: '/account/two-step',
};

/** Without a keyring the vault is another client's, and these pages can make no recovery key for it. */
async function lacksRecoveryKey(accountId: string): Promise<boolean> {
  const [{ keyring }, wraps] = await Promise.all([getAccount(accountId), listKeyWraps(accountId)]);
  return keyring !== null && wraps.every(({ credential_id }) => credential_id !== null);
}

export async function ToDo({ session: { person, level } }: { session: Session }): Promise<ReactNode> {
  const { accountId } = person;
  // Whoever has shown only the mailbox is not told where the account is weak.
  if (accountId && level < 2) return null;
  const gaps = gapsOf(person, accountId !== null && (await lacksRecoveryKey(accountId)));
  if (gaps.length === 0) return null;
  const t = await getTranslations('account.attention');
  return (
    <Section title={t('title')}>
      <ul className="rows">
        {gaps.map((gap, position) => (
          <Row key={gap} title={t(`${gap}.title`)} detail={t(`${gap}.why`, { password: String(person.hasPassword) })}>
            <LinkButton variant={position === 0 ? 'primary' : 'secondary'} href={CURES[gap]}>
              {t(`${gap}.action`)}
            </LinkButton>
          </Row>
        ))}
      </ul>
    </Section>
  );
}
