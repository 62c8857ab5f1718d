import type { Metadata } from 'next';
import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Heading } from '@/app/ui/heading';
import { LinkButton } from '@/app/ui/link-button';
import { Screen } from '@/app/ui/screen';
import { badgeOf } from '@/lib/signin/clients';
import { flowPageUrl } from '@/lib/signin/flows';
import { findUpstream, upstreamId } from '@/lib/signin/upstream/providers';
import { REASONS } from '@/lib/signin/upstream/refusal';
import { type PageProps, queryOf } from '../../../query';
import { titled } from '../../../title';
import { flowOfPage } from '../../flow-page';

export const generateMetadata = (): Promise<Metadata> => titled('upstream.failed.title');

export default async function UpstreamFailedPage(props: PageProps): Promise<ReactNode> {
  const [t, query] = await Promise.all([getTranslations('upstream.failed'), queryOf(props)]);
  const [flow, upstream] = await Promise.all([
    flowOfPage(query.login_challenge),
    findUpstream(upstreamId.safeParse(query.upstream).data ?? ''),
  ]);
  const reason = REASONS.find((known) => known === query.reason) ?? 'expired';
  return (
    <Screen app={flow && badgeOf(flow.client)}>
      <Heading title={t('title')}>{t(`reasons.${reason}`, { provider: upstream?.name ?? t('yourProvider') })}</Heading>
      <LinkButton variant="primary" href={flow ? flowPageUrl(flow) : '/'}>
        {t(flow ? 'back' : 'home')}
      </LinkButton>
    </Screen>
  );
}
