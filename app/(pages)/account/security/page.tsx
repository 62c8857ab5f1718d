import type { Metadata } from 'next';
import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Heading } from '@/app/ui/heading';
import { Section } from '@/app/ui/section';
import { ACCOUNT_LEVEL } from '@/lib/sessions/guards';
import { requireSession } from '../../session';
import { titled } from '../../title';
import { SetPassword } from '../set-password';
import { Activity } from './activity';
import { Devices } from './devices';

export const generateMetadata = (): Promise<Metadata> => titled('account.nav.security');

export default async function SecurityPage(): Promise<ReactNode> {
  const session = await requireSession(ACCOUNT_LEVEL);
  const { person } = session;
  const t = await getTranslations('account.security');
  return (
    <>
      <Heading title={t('title')}>{t('lead')}</Heading>
      <Section title={t('password')} lead={t(person.accountId ? 'passwordLead' : 'noPassword')}>
        {!person.accountId && <SetPassword returnTo="/account/security" />}
      </Section>
      <Devices session={session} />
      <Activity owner={person} />
    </>
  );
}
