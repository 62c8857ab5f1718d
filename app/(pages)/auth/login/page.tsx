import type { Metadata } from 'next';
import { headers } from 'next/headers';
import { redirect } from 'next/navigation';
import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { LinkButton } from '@/app/ui/link-button';
import { Messages } from '@/app/ui/messages';
import { Screen } from '@/app/ui/screen';
import { isolate } from '@/lib/platform/i18n/isolate';
import { badgeOf } from '@/lib/signin/clients';
import { admits } from '@/lib/signin/clients/access';
import { type Flow, isRefusal } from '@/lib/signin/flows';
import { restartUrl } from '@/lib/signin/flows/restart';
import { type PageProps, queryOf } from '../../query';
import { currentSession } from '../../session';
import { titled } from '../../title';
import { DeadEnd, FlowOver } from '../dead-end';
import { openFlowPage } from '../flow-page';
import { NotAdmitted } from '../not-admitted';
import { afterLostAnswer, finishedOf, initialViewOf } from './initial-view';
import { LoginFlow } from './login-flow';

/** The app demands a second factor that the person has yet to enrol. */
async function Unmet({ flow }: { flow: Flow }): Promise<ReactNode> {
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

export const generateMetadata = (): Promise<Metadata> => titled('login.title');

export default async function LoginPage(props: PageProps): Promise<ReactNode> {
  const query = await queryOf(props);
  const { flow, reason } = await openFlowPage('login', query.login_challenge);
  if (reason) return <FlowOver flow={flow} reason={reason} />;

  const session = await currentSession();
  if (flow.outcome && session?.identityId !== flow.identityId && !query.stale) {
    const again = await afterLostAnswer(flow);
    if (again) redirect(again);
  }
  if (flow.outcome && (query.stale || session?.identityId !== flow.identityId))
    return <FlowOver flow={flow} reason="expired" />;
  if (flow.outcome?.error) return <Unmet flow={flow} />;
  const finished = flow.outcome && session ? await finishedOf(flow, session) : undefined;
  if (flow.outcome && !finished) redirect(flow.interaction.returnTo);

  const turnedAway = isRefusal(flow) && session && !admits(flow.client, session.person);
  if (turnedAway && !query.switch && !flow.identityId) return <NotAdmitted flow={flow} email={session.person.email} />;

  const initial = { ...(await initialViewOf(flow, session, await headers())), finished };
  return (
    <Screen app={badgeOf(flow.client)}>
      <Messages only={['login', 'vault']}>
        <LoginFlow initial={turnedAway ? { ...initial, chosen: undefined, hint: '' } : initial} />
      </Messages>
    </Screen>
  );
}
