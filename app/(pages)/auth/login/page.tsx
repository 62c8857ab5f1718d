import type { Metadata } from 'next';
import { headers } from 'next/headers';
import { redirect } from 'next/navigation';
import type { ReactNode } from 'react';
import { Messages } from '@/app/ui/messages';
import { Screen } from '@/app/ui/screen';
import { badgeOf } from '@/lib/signin/clients';
import { admits } from '@/lib/signin/clients/access';
import { isRefusal } from '@/lib/signin/flows';
import { type PageProps, queryOf } from '../../query';
import { currentSession } from '../../session';
import { titled } from '../../title';
import { FlowOver } from '../dead-end';
import { openFlowPage } from '../flow-page';
import { NotAdmitted } from '../not-admitted';
import { afterLostAnswer, finishedOf, initialViewOf } from './initial-view';
import { LoginFlow } from './login-flow';
import { Unmet } from './unmet';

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
