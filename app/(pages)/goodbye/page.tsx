import type { Metadata } from 'next';
import { redirect } from 'next/navigation';
import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Heading } from '@/app/ui/heading';
import { LinkButton } from '@/app/ui/link-button';
import { Screen } from '@/app/ui/screen';
import { currentSession } from '../session';
import { titled } from '../title';

export const generateMetadata = (): Promise<Metadata> => titled('account.goodbye.title');

export default async function GoodbyePage(): Promise<ReactNode> {
  // Anyone can link here, and must not be able to frighten someone whose account is fine.
  if (await currentSession()) redirect('/account');
  const t = await getTranslations();
  return (
    <Screen>
      <Heading title={t('account.goodbye.title')}>{t('account.goodbye.body')}</Heading>
      <LinkButton href="/">{t('common.home')}</LinkButton>
    </Screen>
  );
}
