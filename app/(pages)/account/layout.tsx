import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Avatar } from '@/app/ui/avatar';
import { Messages } from '@/app/ui/messages';
import { Shell } from '@/app/ui/shell';
import { asWritten } from '@/lib/people/identities/as-written';
import { avatarUrl } from '@/lib/people/identities/person';
import { signOutWarning } from '../last-way-in';
import { currentSession } from '../session';
import styles from './account.module.css';
import { Attention } from './attention';
import { accountLinks } from './links';
import { SignOut } from './sign-out';

/** Guards nothing: each page asks for the level that it needs, so that a visitor signs in only once. */
export default async function AccountLayout({ children }: { children: ReactNode }): Promise<ReactNode> {
  const session = await currentSession();
  if (!session) return children;
  const { person } = session;
  const t = await getTranslations('account');
  const links = [{ href: '/account', label: t('nav.profile') }, ...(await accountLinks(person))];
  const corner = (
    <div className={styles.corner}>
      <a href="/account/addresses">
        <Avatar name={person.displayName} src={avatarUrl(person)} />
        <span className={styles.address}>{asWritten(person.email)}</span>
      </a>
      <SignOut warning={await signOutWarning(session)} />
    </div>
  );
  return (
    <Messages only={['account']}>
      <Shell label={t('title')} links={links} corner={corner} home="/account">
        <Attention session={session} />
        {children}
      </Shell>
    </Messages>
  );
}
