import type { Metadata } from 'next';
import { redirect } from 'next/navigation';
import type { ReactNode } from 'react';
import { Messages } from '@/app/ui/messages';
import { Screen } from '@/app/ui/screen';
import { ACCOUNT_LEVEL, shortfall } from '@/lib/people/sessions/guards';
import { badgeOf } from '@/lib/signin/clients';
import { needAsking, parseScopes } from '@/lib/signin/consent/scopes';
import { grantedScopes } from '@/lib/signin/consent/store';
import { planDelivery } from '@/lib/signin/delivery';
import { parseKeysJwk } from '@/lib/signin/delivery/jwe';
import { restartUrl } from '@/lib/signin/flows/restart';
import { type PageProps, queryOf } from '../../../query';
import { currentSession } from '../../../session';
import { titled } from '../../../title';
import { DeadEnd } from '../../dead-end';
import { openFlowPage } from '../../flow-page';
import { ConsentFlow } from './consent-flow';
import { Permissions } from './permissions';

export const generateMetadata = (): Promise<Metadata> => titled('login.consent.pageTitle');

export default async function ConsentPage(props: PageProps): Promise<ReactNode> {
  const query = await queryOf(props);
  const { flow, reason } = await openFlowPage('consent', query.consent_challenge);
  if (reason) return <DeadEnd flow={flow} reason={reason} />;
  if (flow.outcome && !query.stale) redirect(flow.interaction.returnTo);

  const session = await currentSession();
  const { client, params } = flow;
  const scopes = parseScopes(params.scope);
  const recipient = scopes.includes('app_key') ? parseKeysJwk(params.keys_jwk) : undefined;
  if (flow.outcome || session?.identityId !== flow.identityId || (recipient && shortfall(session, ACCOUNT_LEVEL))) {
    return <DeadEnd flow={flow} reason="expired" />;
  }

  const { id: identityId, accountId, email } = session.person;
  const granted = await grantedScopes(identityId, client.id);
  const plan = recipient && (await planDelivery(identityId, client, params.redirect_uri ?? ''));
  const mustAsk =
    plan?.mustAsk || params.prompt?.split(' ').includes('consent') || needAsking(client, scopes, granted).length > 0;
  const delivery = plan && accountId ? { accountId, keyGroup: plan.keyGroup, recipient } : undefined;
  return (
    <Screen app={badgeOf(client)}>
      <Messages only={['login', 'vault']}>
        <ConsentFlow
          request={{ flowId: flow.id, app: client.name, identityId, email, scopes, mustAsk, delivery }}
          switchUrl={restartUrl(flow, 'switch')}
          forgotUrl={restartUrl(flow, 'prove', email)}
        >
          <Permissions client={client} scopes={scopes} person={session.person} delivery={plan} />
        </ConsentFlow>
      </Messages>
    </Screen>
  );
}
