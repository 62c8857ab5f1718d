import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { LinkButton } from '@/app/ui/link-button';
import { Row, Section } from '@/app/ui/section';
import { getAccount } from '@/lib/people/accounts';
import type { Session } from '@/lib/people/sessions';
import { signInPath } from '@/lib/signin/clients/sign-in-url';
import { listArchives } from '@/lib/vault-storage/archives';
import { listKeyWraps } from '@/lib/vault-storage/wraps';
import { type Gap, gapsOf, type VaultGap } from './gaps';

const CURES: Record<Gap, string> = {
  password: signInPath({ returnTo: '/account', level: 2 }),
  keys: '/account/keys',
  recoveryKey: '/account/keys',
  secondStep: '/account/two-step',
  passkey: '/account/two-step',
};

async function gapOfVault(accountId: string): Promise<VaultGap | undefined> {
  const [{ envelope, keyring }, wraps] = await Promise.all([getAccount(accountId), listKeyWraps(accountId)]);
  if (!envelope) {
    const archives = await listArchives(accountId);
    return archives.some(({ recovered_at, deleted_at }) => !recovered_at && !deleted_at) ? 'keys' : undefined;
  }
  // Without a keyring the vault is another client's, and these pages can make no recovery key for it.
  return keyring !== null && wraps.every(({ credential_id }) => credential_id !== null) ? 'recoveryKey' : undefined;
}

export async function ToDo({ session: { person, level } }: { session: Session }): Promise<ReactNode> {
  const { accountId } = person;
  // Whoever has shown only the mailbox is not told where the account is weak.
  if (accountId && level < 2) return null;
  const gaps = gapsOf(person, accountId ? await gapOfVault(accountId) : undefined);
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
