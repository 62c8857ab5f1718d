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
import { DeadEnd } from '../dead-end';
import { openFlowPage } from '../flow-page';
import { NotAdmitted } from '../not-admitted';
import { LoginFlow } from './login-flow';
import { isOffering, openingOf } from './opening';
import { Unmet } from './unmet';

export const generateMetadata = (): Promise<Metadata> => titled('login.title');

export default async function LoginPage(props: PageProps): Promise<ReactNode> {
  const query = await queryOf(props);
  const { flow, reason } = await openFlowPage('login', query.login_challenge);
  if (reason) return <DeadEnd flow={flow} reason={reason} />;

  const session = await currentSession();
  if (flow.outcome) {
    if (query.stale || session?.identityId !== flow.identityId) return <DeadEnd flow={flow} reason="expired" />;
    if (flow.outcome.error) return <Unmet flow={flow} />;
    if (!(await isOffering(flow, session, query))) redirect(flow.interaction.returnTo);
  }
  const turnedAway = isRefusal(flow) && session && !admits(flow.client, session.person);
  if (turnedAway && !query.switch && !flow.identityId) return <NotAdmitted flow={flow} email={session.person.email} />;

  const opening = await openingOf(flow, session, await headers());
  return (
    <Screen app={badgeOf(flow.client)}>
      <Messages only={['login', 'vault']}>
        <LoginFlow opening={turnedAway ? { ...opening, chosen: undefined, hint: '' } : opening} />
      </Messages>
    </Screen>
  );
}
