import type { Metadata } from 'next';
import { headers } from 'next/headers';
import { redirect } from 'next/navigation';
import { getFormatter, getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Messages } from '@/app/ui/messages';
import { Notice } from '@/app/ui/notice';
import { Screen } from '@/app/ui/screen';
import { Row } from '@/app/ui/section';
import type { AtHand } from '@/app/vault-ui/store';
import { getAccount } from '@/lib/people/accounts';
import { asWritten } from '@/lib/people/identities/as-written';
import type { Person } from '@/lib/people/identities/person';
import { ACCOUNT_LEVEL, type AccountSession, hasAccount, shortfall } from '@/lib/people/sessions/guards';
import { isolate } from '@/lib/platform/i18n/isolate';
import { badgeOf } from '@/lib/signin/clients';
import { customClaims } from '@/lib/signin/clients/claims';
import type { Client } from '@/lib/signin/clients/schema';
import { planConsent } from '@/lib/signin/consent/plan';
import { SCOPES, type Scope } from '@/lib/signin/consent/scopes';
import type { Delivery } from '@/lib/signin/delivery';
import { flowPageUrl } from '@/lib/signin/flows';
import { browserHashes } from '@/lib/signin/flows/browser';
import { restartUrl } from '@/lib/signin/flows/restart';
import { sharesAtHand } from '@/lib/vault-storage/shares';
import { ClaimList } from '../../../claim-list';
import { type PageProps, queryOf } from '../../../query';
import { currentSession } from '../../../session';
import { titled } from '../../../title';
import { FlowOver } from '../../dead-end';
import { openFlowPage } from '../../flow-page';
import { ConsentFlow } from './consent-flow';

interface PermissionsProps {
  client: Client;
  scopes: Scope[];
  person: Person;
  delivery?: Delivery;
}

/** What the app would get, with the very values where there are any. */
async function Permissions({ client, scopes, person, delivery }: PermissionsProps): Promise<ReactNode> {
  const t = await getTranslations('login.consent');
  const apps = await getTranslations('apps');
  const claims = customClaims(client.claims, person);
  const format = await getFormatter();
  const { origin = '', earlierOrigins = [], anyProgram } = delivery ?? {};
  const [app, sharedWith] = [isolate(client.name), delivery?.sharedWith.map(isolate) ?? []];
  const read = (uri: string | null, label: string): ReactNode =>
    uri && (
      <a href={uri} target="_blank" rel="noreferrer">
        {label}
      </a>
    );
  const details: Partial<Record<Scope, ReactNode>> = {
    email: asWritten(person.email),
    profile: person.displayName,
    groups: person.groups.map(isolate).join(', '),
    app_key: t(sharedWith.length > 0 ? 'sharedKeyPurpose' : 'keyPurpose', { origin }),
    sharing: t('sharingPurpose', { apps: format.list([app, ...sharedWith], { type: 'disjunction' }) }),
    tos: read(client.tosUri, t('readTerms')),
    privacy_policy: read(client.policyUri, t('readPolicy')),
  };
  // `openid` is not listed beside `email`, which already tells the app who the person is.
  const shown = SCOPES.filter((scope) => scopes.includes(scope) && (scope !== 'openid' || !scopes.includes('email')));
  const titleOf = (scope: Scope): string =>
    scope === 'app_key' && sharedWith.length > 0
      ? t('sharedKey', { apps: format.list(sharedWith) })
      : t(`scopes.${scope}`);
  return (
    <>
      <ul className="rows">
        {shown.map((scope) => (
          <Row key={scope} title={titleOf(scope)} detail={details[scope]} />
        ))}
        {Object.keys(claims).length > 0 && <Row title={apps('claims')} detail={<ClaimList claims={claims} />} />}
      </ul>
      {earlierOrigins.length > 0 && (
        <Notice tone="warning">
          {t('furtherPlace', { origin, earlier: format.list(earlierOrigins.filter(Boolean)) })}
        </Notice>
      )}
      {anyProgram && <Notice tone="warning">{t('anyProgram', { app })}</Notice>}
    </>
  );
}

export const generateMetadata = (): Promise<Metadata> => titled('login.consent.pageTitle');

/** The page comes with the vault, so that a key which needs no press needs no further request either. */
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
