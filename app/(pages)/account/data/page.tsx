import type { Metadata } from 'next';
import { getFormatter, getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Heading } from '@/app/ui/heading';
import { Messages } from '@/app/ui/messages';
import { Notice } from '@/app/ui/notice';
import { Section } from '@/app/ui/section';
import { holdOn } from '@/lib/people/gate/hold';
import { asWritten } from '@/lib/people/identities/as-written';
import { type Person, peersOf } from '@/lib/people/identities/person';
import type { Session } from '@/lib/people/sessions';
import { ACCOUNT_LEVEL } from '@/lib/people/sessions/guards';
import { isolate } from '@/lib/platform/i18n/isolate';
import { appsHoldingKeys } from '@/lib/signin/delivery';
import { requireSession } from '../../session';
import { titled } from '../../title';
import styles from '../account.module.css';
import { ConfirmItIsYou } from '../confirm-it-is-you';
import { DeleteAccount } from './delete-account';
import { DownloadData } from './download-data';
import { ResetAccount } from './reset-account';

export const generateMetadata = (): Promise<Metadata> => titled('account.nav.data');

async function Deletion({ session }: { session: Session }): Promise<ReactNode> {
  const { person } = session;
  const t = await getTranslations('account.data');
  const format = await getFormatter();
  const until = await holdOn(person);
  if (until) return <Notice tone="warning">{t('held', { until })}</Notice>;

  const peers = await peersOf(person);
  const apps = await appsHoldingKeys(person);
  return (
    <ConfirmItIsYou session={session} returnTo="/account/data">
      <DeleteAccount
        path={person.accountId ? `/accounts/${person.accountId}` : `/identities/${person.id}`}
        identityId={person.id}
        address={asWritten(person.email)}
      >
        <p className="muted">
          {t('deleteBody', { addresses: format.list(peers.map(({ email }) => asWritten(email))) })}
        </p>
        <Notice tone="warning">{apps.length > 0 && t('deleteApps', { apps: format.list(apps.map(isolate)) })}</Notice>
      </DeleteAccount>
    </ConfirmItIsYou>
  );
}

async function Reset({ person: { accountId, hasPassword } }: { person: Person }): Promise<ReactNode> {
  const t = await getTranslations('sync.reset');
  if (!accountId || !hasPassword) return <Section title={t('title')} lead={t('needsPassword')} />;
  return (
    <Section title={t('title')} lead={t('lead')}>
      <ul className={styles.points}>
        {(['profile', 'apps', 'keychains', 'vault'] as const).map((loss) => (
          <li key={loss}>{t(`losses.${loss}`)}</li>
        ))}
      </ul>
      <Messages only={['sync']}>
        <ResetAccount accountId={accountId} />
      </Messages>
    </Section>
  );
}

export default async function DataPage(): Promise<ReactNode> {
  const session = await requireSession(ACCOUNT_LEVEL);
  const t = await getTranslations('account.data');
  return (
    <>
      <Heading title={t('title')}>{t('lead')}</Heading>
      <Section title={t('export')} lead={t('exportLead')}>
        <DownloadData href={`/identities/${session.identityId}/export`} label={t('download')} />
      </Section>
      <Reset person={session.person} />
      <Section title={t('delete')} lead={t('deleteLead')}>
        <Deletion session={session} />
      </Section>
    </>
  );
}
