import type { Metadata } from 'next';
import { headers } from 'next/headers';
import { redirect } from 'next/navigation';
import type { ReactNode } from 'react';
import { Messages } from '@/app/ui/messages';
import { Screen } from '@/app/ui/screen';
import { badgeOf } from '@/lib/clients';
import { type PageProps, queryOf } from '../../query';
import { currentSession } from '../../session';
import { titled } from '../../title';
import { DeadEnd } from '../dead-end';
import { openFlowPage } from '../flow-page';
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
  return (
    <Screen app={badgeOf(flow.client)}>
      <Messages only={['login', 'vault']}>
        <LoginFlow opening={await openingOf(flow, session, await headers())} />
      </Messages>
    </Screen>
  );
}
