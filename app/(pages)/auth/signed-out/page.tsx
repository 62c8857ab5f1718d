import type { Metadata } from 'next';
import { redirect } from 'next/navigation';
import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Heading } from '@/app/ui/heading';
import { LinkButton } from '@/app/ui/link-button';
import { Screen } from '@/app/ui/screen';
import { currentSession } from '../../session';
import { titled } from '../../title';
import { SignOutThere } from '../upstream/sign-out-there';

export const generateMetadata = (): Promise<Metadata> => titled('login.signedOut.title');

export default async function SignedOutPage(): Promise<ReactNode> {
  if (await currentSession()) redirect('/account');
  const t = await getTranslations('login.signedOut');
  return (
    <Screen>
      <Heading title={t('title')}>{t('lead')}</Heading>
      <SignOutThere />
      <LinkButton href="/account">{t('again')}</LinkButton>
    </Screen>
  );
}
