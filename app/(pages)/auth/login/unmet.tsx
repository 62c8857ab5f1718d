import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Heading } from '@/app/ui/heading';
import { LinkButton } from '@/app/ui/link-button';
import { Screen } from '@/app/ui/screen';
import { badgeOf } from '@/lib/signin/clients';
import type { Flow } from '@/lib/signin/flows';
import { restartUrl } from '@/lib/signin/flows/restart';

/** The app demands a second factor that the person has yet to enrol. */
export async function Unmet({ flow }: { flow: Flow }): Promise<ReactNode> {
  const t = await getTranslations('login');
  const { name: app, minAcr } = flow.client;
  return (
    <Screen app={badgeOf(flow.client)}>
      <Heading title={t('unmet.title')}>{t(minAcr === 4 ? 'unmet.needsKey' : 'unmet.needsFactor', { app })}</Heading>
      <div className="stack">
        <LinkButton variant="primary" href="/account/two-step" target="_blank">
          {t('unmet.enrol')}
        </LinkButton>
        <LinkButton href={restartUrl(flow)}>{t('unmet.retry')}</LinkButton>
        <LinkButton variant="quiet" href={flow.interaction.returnTo}>
          {t('backTo', { app })}
        </LinkButton>
      </div>
    </Screen>
  );
}
