import type { Metadata } from 'next';
import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Heading } from '@/app/ui/heading';
import { Screen } from '@/app/ui/screen';
import { isLastWayIn } from '@/lib/keys/shares';
import { settings } from '@/lib/platform/config';
import { badgeOf, findClient } from '@/lib/signin/clients';
import { LastWayIn } from '../../last-way-in';
import { type PageProps, queryOf } from '../../query';
import { currentSession } from '../../session';
import { titled } from '../../title';
import { SignOutThere } from '../upstream/sign-out-there';

export const generateMetadata = (): Promise<Metadata> => titled('login.signOut.submit');

/** Any site can send someone here, so the person confirms. */
export default async function SignOutPage(props: PageProps): Promise<ReactNode> {
  const t = await getTranslations('login.signOut');
  const { xsrf = '', client_id: clientId = '' } = await queryOf(props);
  const [client, session] = await Promise.all([findClient(clientId), currentSession()]);
  return (
    <Screen app={client && badgeOf(client)}>
      <Heading title={t('title', { name: settings().name })}>
        {session && t('lead', { email: session.person.email })}
      </Heading>
      {session && (await isLastWayIn(session)) && <LastWayIn />}
      <SignOutThere />
      <form method="post" action="/_/oauth2/sessions/logout/confirm" className="stack">
        <input type="hidden" name="xsrf" value={xsrf} />
        <button type="submit" name="logout" value="yes" className="button button-primary">
          {t('submit')}
        </button>
        <button type="submit" className="button button-quiet">
          {t('stay')}
        </button>
      </form>
    </Screen>
  );
}
