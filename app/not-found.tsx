import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Heading } from './ui/heading';
import { LinkButton } from './ui/link-button';
import { Screen } from './ui/screen';

export default async function NotFound(): Promise<ReactNode> {
  const t = await getTranslations('common');
  return (
    <Screen>
      <Heading title={t('notFound.title')}>{t('notFound.body')}</Heading>
      <LinkButton href="/">{t('home')}</LinkButton>
    </Screen>
  );
}
