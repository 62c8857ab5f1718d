import type { Metadata } from 'next';
import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Heading } from '@/app/ui/heading';
import { LinkButton } from '@/app/ui/link-button';
import { Screen } from '@/app/ui/screen';
import { currentRequest } from '@/lib/platform/http/context';
import { type PageProps, queryOf } from '../../query';
import { titled } from '../../title';

const KINDS: Record<string, 'app' | 'declined' | 'server'> = {
  invalid_client: 'app',
  invalid_redirect_uri: 'app',
  access_denied: 'declined',
  server_error: 'server',
  temporarily_unavailable: 'server',
};

export const generateMetadata = (): Promise<Metadata> => titled('login.error.title');

export default async function ErrorPage(props: PageProps): Promise<ReactNode> {
  const t = await getTranslations();
  const { error = '', error_description: description } = await queryOf(props);
  // Anyone can link here with words of their own. Only those that the protocol engine wrote are shown.
  const detail = currentRequest()?.fromEngine && [error, description].filter(Boolean).join(': ');
  return (
    <Screen>
      <Heading title={t('login.error.title')}>
        {t(`login.error.${(Object.hasOwn(KINDS, error) && KINDS[error]) || 'request'}`)}
      </Heading>
      {detail && <code className="secret">{detail}</code>}
      <LinkButton href="/">{t('common.home')}</LinkButton>
    </Screen>
  );
}
