import type { Metadata } from 'next';
import { headers } from 'next/headers';
import { redirect } from 'next/navigation';
import type { ReactNode } from 'react';
import { Messages } from '@/app/ui/messages';
import { Screen } from '@/app/ui/screen';
import type { AtHand } from '@/app/vault/store';
import { sharesAtHand } from '@/lib/keys/shares';
import { getAccount } from '@/lib/people/accounts';
import { asWritten } from '@/lib/people/identities/as-written';
import { ACCOUNT_LEVEL, type AccountSession, hasAccount, shortfall } from '@/lib/people/sessions/guards';
import { isolate } from '@/lib/platform/i18n/isolate';
import { badgeOf } from '@/lib/signin/clients';
import { planConsent } from '@/lib/signin/consent/plan';
import { flowPageUrl } from '@/lib/signin/flows';
import { browserHashes } from '@/lib/signin/flows/browser';
import { restartUrl } from '@/lib/signin/flows/restart';
import { type PageProps, queryOf } from '../../../query';
import { currentSession } from '../../../session';
import { titled } from '../../../title';
import { FlowOver } from '../../dead-end';
import { openFlowPage } from '../../flow-page';
import { ConsentFlow } from './consent-flow';
import { Permissions } from './permissions';

export const generateMetadata = (): Promise<Metadata> => titled('login.consent.pageTitle');

/** So that a key which needs no press needs no further request either. */
async function vaultAtHand(session: AccountSession): Promise<AtHand> {
  const [account, shares] = await Promise.all([
    getAccount(session.person.accountId),
    sharesAtHand(session, browserHashes(await headers())),
  ]);
  return { data: account.envelope, version: account.envelopeVersion, shares };
}

export default async function ConsentPage(props: PageProps): Promise<ReactNode> {
  const query = await queryOf(props);
  const { flow, reason } = await openFlowPage('consent', query.consent_challenge);
  if (reason) return <FlowOver flow={flow} reason={reason} />;
  if (flow.outcome && !query.stale) redirect(flow.interaction.returnTo);

  const session = await currentSession();
  if (flow.outcome || session?.identityId !== flow.identityId) return <FlowOver flow={flow} reason="expired" />;
  const { scopes, mustAsk, delivery, order } = await planConsent(flow, session);
  if (delivery && shortfall(session, ACCOUNT_LEVEL)) return <FlowOver flow={flow} reason="expired" />;

  const { client } = flow;
  const { id: identityId, email } = session.person;
  const atHand = order && !mustAsk && hasAccount(session) ? await vaultAtHand(session) : undefined;
  return (
    <Screen app={badgeOf(client)}>
      <Messages only={['login', 'vault']}>
        <ConsentFlow
          request={{
            flowId: flow.id,
            app: isolate(client.name),
            identityId,
            email: asWritten(email),
            scopes,
            mustAsk,
            order,
          }}
          atHand={atHand}
          ownUrl={flowPageUrl(flow)}
          switchUrl={restartUrl(flow, 'switch')}
          forgotUrl={restartUrl(flow, 'prove', email)}
        >
          <Permissions client={client} scopes={scopes} person={session.person} delivery={delivery} />
        </ConsentFlow>
      </Messages>
    </Screen>
  );
}
