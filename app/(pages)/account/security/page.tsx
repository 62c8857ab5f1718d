import type { Metadata } from 'next';
import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Heading } from '@/app/ui/heading';
import { LinkButton } from '@/app/ui/link-button';
import { Messages } from '@/app/ui/messages';
import { Section } from '@/app/ui/section';
import { ACCOUNT_LEVEL } from '@/lib/people/sessions/guards';
import { requireSession } from '../../session';
import { titled } from '../../title';
import { NeedsPassword } from '../needs-password';
import { Activity } from './activity';
import { AddPassword } from './add-password';
import { ChangePassword } from './change-password';
import { Devices } from './devices';

export const generateMetadata = (): Promise<Metadata> => titled('account.nav.security');

export default async function SecurityPage(): Promise<ReactNode> {
  const session = await requireSession(ACCOUNT_LEVEL);
  const { person } = session;
  const t = await getTranslations('account.security');
  const theft = await getTranslations('keys.theft');
  return (
    <>
      <Heading title={t('title')}>{t('lead')}</Heading>
      {person.accountId ? (
        <Messages only={['factors', 'keys', 'vault']}>
          {person.hasPassword ? (
            <ChangePassword accountId={person.accountId} email={person.email} />
          ) : (
            <AddPassword accountId={person.accountId} email={person.email} />
          )}
        </Messages>
      ) : (
        <NeedsPassword returnTo="/account/security" />
      )}
      <Section
        title={theft('title')}
        lead={theft('short')}
        aside={<LinkButton href="/account/security/theft">{theft('start')}</LinkButton>}
      />
      <Devices session={session} />
      <Activity owner={person} />
    </>
  );
}
