import type { Metadata } from 'next';
import { getFormatter, getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Heading } from '@/app/ui/heading';
import { LinkButton } from '@/app/ui/link-button';
import { Messages } from '@/app/ui/messages';
import { Section } from '@/app/ui/section';
import { asWritten } from '@/lib/people/identities/as-written';
import { ACCOUNT_LEVEL } from '@/lib/people/sessions/guards';
import { isolate } from '@/lib/platform/i18n/isolate';
import { appsHoldingKeys } from '@/lib/signin/delivery';
import { listArchives } from '@/lib/vault-storage/archives';
import { listKeyWraps } from '@/lib/vault-storage/wraps';
import { requireSession } from '../../session';
import { titled } from '../../title';
import { NeedsPassword } from '../needs-password';
import { ApproveDevices } from './approve';
import { Archives } from './archives';
import { RecoveryKey } from './recovery-key';

export const generateMetadata = (): Promise<Metadata> => titled('vault.page.title');

export default async function KeysPage(): Promise<ReactNode> {
  const { person } = await requireSession(ACCOUNT_LEVEL);
  const { accountId, email } = person;
  const [t, format] = await Promise.all([getTranslations('vault.page'), getFormatter()]);
  const heading = <Heading title={t('title')}>{t('lead')}</Heading>;
  if (!accountId) {
    return (
      <>
        {heading}
        <NeedsPassword returnTo="/account/keys" />
      </>
    );
  }

  const [wraps, archives, apps] = await Promise.all([
    listKeyWraps(accountId),
    listArchives(accountId),
    appsHoldingKeys(person),
  ]);
  const passkeys = wraps.filter(({ credential_id }) => credential_id !== null).length;
  const keys = await getTranslations('keys.replace');
  const holder = { accountId, email: asWritten(email) };
  return (
    <Messages only={['keys', 'vault']}>
      {heading}
      <Archives holder={holder} archives={archives.filter((archive) => !archive.recovered_at && !archive.deleted_at)} />
      <ApproveDevices holder={holder} />
      <RecoveryKey holder={holder} wraps={wraps} />
      <Section
        title={t('passkeys')}
        lead={t('passkeysLead', { count: passkeys })}
        aside={<LinkButton href="/account/two-step">{t('managePasskeys')}</LinkButton>}
      />
      <Section title={t('apps')} lead={apps.length > 0 ? format.list(apps.map(isolate)) : t('noApps')} />
      <Section
        title={keys('title')}
        lead={keys('why')}
        aside={<LinkButton href="/account/keys/replace">{keys('title')}</LinkButton>}
      />
    </Messages>
  );
}
