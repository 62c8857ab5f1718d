import type { Metadata } from 'next';
import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { LinkButton } from '@/app/ui/link-button';
import { isolate } from '@/lib/platform/i18n/isolate';
import { flowPageUrl } from '@/lib/signin/flows';
import { findUpstream, upstreamId } from '@/lib/signin/upstream/providers';
import { REASONS } from '@/lib/signin/upstream/refusal';
import { type PageProps, queryOf } from '../../../query';
import { titled } from '../../../title';
import { DeadEnd } from '../../dead-end';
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
    <DeadEnd
      title={t('title')}
      lead={t(`reasons.${reason}`, { provider: upstream ? isolate(upstream.name) : t('yourProvider') })}
      flow={flow}
    >
      {flow && (
        <LinkButton variant="primary" href={flowPageUrl(flow)}>
          {t('back')}
        </LinkButton>
      )}
    </DeadEnd>
  );
}
