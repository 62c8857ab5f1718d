import type { Metadata } from 'next';
import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Heading } from '@/app/ui/heading';
import { Screen } from '@/app/ui/screen';
import { asWritten } from '@/lib/people/identities/as-written';
import { publicUrl, settings } from '@/lib/platform/config';
import { badgeOf, findClient } from '@/lib/signin/clients';
import { signOutFields } from '@/lib/signin/oidc/routes';
import { signOutWarning } from '../../last-way-in';
import { type PageProps, queryOf } from '../../query';
import { currentSession } from '../../session';
import { titled } from '../../title';
import { SignedOut } from '../signed-out/signed-out';
import { SignOutThere } from '../upstream/sign-out-there';

export const generateMetadata = (): Promise<Metadata> => titled('login.signOut.submit');

/** Any site can send someone here, so the person confirms. */
export default async function SignOutPage(props: PageProps): Promise<ReactNode> {
  const t = await getTranslations('login.signOut');
  const query = await queryOf(props);
  const { xsrf = '', client_id: clientId = '' } = query;
  const [client, session] = await Promise.all([findClient(clientId), currentSession()]);
  if (!session) return <SignedOut client={client} />;
  const action = publicUrl('/_/oauth2/sessions/logout/confirm', { asked: 'yes', ...signOutFields(query) });
  return (
    <Screen app={client && badgeOf(client)}>
      <Heading title={t('title', { name: settings().name })}>
        {t('lead', { email: asWritten(session.person.email) })}
      </Heading>
      {(await signOutWarning(session))?.notice}
      <SignOutThere />
      <form method="post" action={action} className="stack">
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
