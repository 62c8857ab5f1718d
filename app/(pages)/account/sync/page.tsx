import type { Metadata } from 'next';
import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Heading } from '@/app/ui/heading';
import { Messages } from '@/app/ui/messages';
import { ACCOUNT_LEVEL, hasAccount } from '@/lib/people/sessions/guards';
import { settings } from '@/lib/platform/config';
import { requireSession } from '../../session';
import { titled } from '../../title';
import { NeedsPassword } from '../needs-password';
import { AppTokens } from './app-tokens';
import { SyncDevices } from './devices';
import { Passphrase } from './passphrase';

export const generateMetadata = (): Promise<Metadata> => titled('sync.title');

export default async function SyncPage(): Promise<ReactNode> {
  const session = await requireSession(ACCOUNT_LEVEL);
  const t = await getTranslations('sync');
  const { keyServer, challengeApi } = settings();
  return (
    <Messages only={['sync']}>
      <Heading title={t('title')}>{t(keyServer || challengeApi ? 'lead' : 'off')}</Heading>
      {keyServer && <SyncDevices owner={session.person} />}
      {challengeApi && !hasAccount(session) && <NeedsPassword returnTo="/account/sync" />}
      {challengeApi && hasAccount(session) && (
        <>
          <AppTokens session={session} />
          <Passphrase accountId={session.person.accountId} />
        </>
      )}
    </Messages>
  );
}
