import type { Metadata } from 'next';
import { notFound } from 'next/navigation';
import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Heading } from '@/app/ui/heading';
import { LinkButton } from '@/app/ui/link-button';
import { Screen } from '@/app/ui/screen';
import { titled } from '../../../title';

export const generateMetadata = (): Promise<Metadata> => titled('device.title');

export default async function OutcomePage({ params }: { params: Promise<{ outcome: string }> }): Promise<ReactNode> {
  const { outcome } = await params;
  if (outcome !== 'connected' && outcome !== 'declined') notFound();
  const t = await getTranslations('device');
  return (
    <Screen>
      <Heading title={t(`${outcome}.title`)}>{t(`${outcome}.lead`)}</Heading>
      <LinkButton href={outcome === 'connected' ? '/account/apps' : '/device'}>{t(`${outcome}.action`)}</LinkButton>
    </Screen>
  );
}
