import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { LinkButton } from '@/app/ui/link-button';
import { isolate } from '@/lib/platform/i18n/isolate';
import type { Flow } from '@/lib/signin/flows';
import { restartUrl } from '@/lib/signin/flows/restart';
import { DeadEnd } from '../dead-end';

/** The app demands a second factor that the person has yet to enrol. */
export async function Unmet({ flow }: { flow: Flow }): Promise<ReactNode> {
  const t = await getTranslations('login');
  const [app, { minAcr }] = [isolate(flow.client.name), flow.client];
  return (
    <DeadEnd
      title={t('unmet.title')}
      lead={t(minAcr === 4 ? 'unmet.needsKey' : 'unmet.needsFactor', { app })}
      flow={flow}
      answersApp
    >
      <LinkButton variant="primary" href="/account/two-step" target="_blank">
        {t('unmet.enrol')}
      </LinkButton>
      <LinkButton href={restartUrl(flow)}>{t('unmet.retry')}</LinkButton>
    </DeadEnd>
  );
}
