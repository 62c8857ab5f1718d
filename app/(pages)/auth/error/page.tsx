import type { Metadata } from 'next';
import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { currentRequest } from '@/lib/platform/http/context';
import { findClient } from '@/lib/signin/clients';
import { type PageProps, queryOf } from '../../query';
import { titled } from '../../title';
import { DeadEnd } from '../dead-end';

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
  const { error = '', error_description: description, client_id: clientId = '' } = await queryOf(props);
  // Anyone can link here with words of their own. Only those that the protocol engine wrote are shown.
  const detail = currentRequest()?.fromEngine && [error, description].filter(Boolean).join(': ');
  return (
    <DeadEnd
      title={t('login.error.title')}
      lead={t(`login.error.${(Object.hasOwn(KINDS, error) && KINDS[error]) || 'request'}`)}
      client={await findClient(clientId)}
    >
      {detail && <code className="secret">{detail}</code>}
    </DeadEnd>
  );
}
