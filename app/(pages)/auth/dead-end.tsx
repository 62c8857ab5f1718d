import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Heading } from '@/app/ui/heading';
import { LinkButton } from '@/app/ui/link-button';
import { Screen } from '@/app/ui/screen';
import { isolate } from '@/lib/platform/i18n/isolate';
import { badgeOf, isWebUri } from '@/lib/signin/clients';
import { DEMO_ID, FIRST_PARTY_ID } from '@/lib/signin/clients/built-in';
import type { Client } from '@/lib/signin/clients/schema';
import type { Flow } from '@/lib/signin/flows';
import { restartUrl, wasPushed } from '@/lib/signin/flows/restart';
import { ownPageUrl } from '@/lib/signin/oidc/first-party';

/** Where an app can be opened anew. Only what was registered for it counts. */
function homeOf(client: Client, flow?: Flow): string | undefined {
  if (client.id === FIRST_PARTY_ID) return ownPageUrl(flow?.params.state);
  if (client.id === DEMO_ID) return '/demo';
  const uri = flow ? flow.params.redirect_uri : client.redirectUris.find(isWebUri);
  return client.homeUri ?? (uri && isWebUri(uri) ? new URL(uri).origin : undefined);
}

interface DeadEndProps {
  title: string;
  lead: ReactNode;
  flow?: Flow;
  /** The app, where there is no flow. */
  client?: Client;
  /** The app is still waiting, and the way back tells it how the flow ended. */
  answersApp?: boolean;
  /** Any ways forward. */
  children?: ReactNode;
}

/** Every page on which a sign-in stops. It ends with the way back to the app or, where none is known, home. */
export async function DeadEnd({
  title,
  lead,
  flow,
  client = flow?.client,
  answersApp,
  children,
}: DeadEndProps): Promise<ReactNode> {
  const t = await getTranslations();
  const back = answersApp ? flow?.interaction.returnTo : client && homeOf(client, flow);
  // A device has no page to go back to, so the button says "Cancel".
  const label =
    answersApp && !flow?.params.redirect_uri
      ? t('common.cancel')
      : t('login.backTo', { app: isolate(client?.name ?? '') });
  return (
    <Screen app={client && badgeOf(client)}>
      <Heading title={title}>{lead}</Heading>
      <div className="stack">
        {children}
        <LinkButton variant={children ? 'secondary' : 'primary'} href={back ?? '/'}>
          {back ? label : t('common.home')}
        </LinkButton>
      </div>
    </Screen>
  );
}

/** A flow that cannot go on. */
export async function FlowOver({
  reason,
  flow,
}: {
  reason: 'expired' | 'elsewhere' | 'finished';
  flow?: Flow;
}): Promise<ReactNode> {
  const t = await getTranslations('login');
  // The app would refuse an answer to a request that another browser made, or that it has had already.
  const mayRestart =
    flow && (reason === 'expired' || (reason === 'finished' && !homeOf(flow.client, flow) && !wasPushed(flow)));
  const words = reason === 'finished' && flow && !flow.params.redirect_uri ? 'deviceFinished' : reason;
  return (
    <DeadEnd title={t(`${words}.title`)} lead={t(`${words}.body`)} flow={flow}>
      {mayRestart && (
        <LinkButton variant="primary" href={restartUrl(flow)}>
          {t('startAgain')}
        </LinkButton>
      )}
    </DeadEnd>
  );
}
