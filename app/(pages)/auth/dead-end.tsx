import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Heading } from '@/app/ui/heading';
import { LinkButton } from '@/app/ui/link-button';
import { Screen } from '@/app/ui/screen';
import { badgeOf, isWebUri } from '@/lib/signin/clients';
import { DEMO_ID, FIRST_PARTY_ID } from '@/lib/signin/clients/built-in';
import type { Flow } from '@/lib/signin/flows';
import { restartUrl, wasPushed } from '@/lib/signin/flows/restart';

const BUILT_IN_HOMES = new Map([
  [FIRST_PARTY_ID, '/account'],
  [DEMO_ID, '/demo'],
]);

function homeOf({ client, params: { redirect_uri: uri = '' } }: Flow): string | undefined {
  return BUILT_IN_HOMES.get(client.id) ?? client.homeUri ?? (isWebUri(uri) ? new URL(uri).origin : undefined);
}

interface DeadEndProps {
  reason: 'expired' | 'elsewhere' | 'finished';
  flow?: Flow;
}

/** A flow that cannot go on, and the ways out of it. */
export async function DeadEnd({ reason, flow }: DeadEndProps): Promise<ReactNode> {
  const t = await getTranslations();
  const home = flow && homeOf(flow);
  // The app would refuse an answer to a request that another browser made, or that it has had already.
  const mayRestart = flow && (reason === 'expired' || (reason === 'finished' && !home && !wasPushed(flow)));
  return (
    <Screen app={flow && badgeOf(flow.client)}>
      <Heading title={t(`login.${reason}.title`)}>{t(`login.${reason}.body`)}</Heading>
      <div className="stack">
        {mayRestart && (
          <LinkButton variant="primary" href={restartUrl(flow)}>
            {t('login.startAgain')}
          </LinkButton>
        )}
        <LinkButton variant={mayRestart ? 'secondary' : 'primary'} href={home ?? '/'}>
          {home ? t('login.backTo', { app: flow.client.name }) : t('common.home')}
        </LinkButton>
      </div>
    </Screen>
  );
}
