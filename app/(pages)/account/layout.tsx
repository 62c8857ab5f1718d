import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Avatar } from '@/app/ui/avatar';
import { Messages } from '@/app/ui/messages';
import { Badge } from '@/app/ui/notice';
import { Shell } from '@/app/ui/shell';
import { isLastWayIn } from '@/lib/keys/shares';
import { avatarUrl } from '@/lib/people/identities/person';
import { isAdministrator } from '@/lib/people/roles/administrators';
import { LastWayIn } from '../last-way-in';
import { currentSession } from '../session';
import styles from './account.module.css';
import { Attention } from './attention';
import { SignOut } from './sign-out';
import { unreadOf } from './unread';

const MOST_UNREAD_SHOWN = 99;

/** Guards nothing: each page asks for the level that it needs, so that a visitor signs in only once. */
export default async function AccountLayout({ children }: { children: ReactNode }): Promise<ReactNode> {
  const session = await currentSession();
  if (!session) return children;
  const { person } = session;
  const t = await getTranslations('account');
  const unread = await unreadOf(person.id);
  const notifications = (
    <>
      {t('nav.notifications')}
      {unread > 0 && (
        <Badge>
          <span aria-hidden>{unread > MOST_UNREAD_SHOWN ? `${MOST_UNREAD_SHOWN}+` : unread}</span>
          <span className="visually-hidden">{t('nav.unread', { unread })}</span>
        </Badge>
      )}
    </>
  );
  const links = [
    { href: '/account', label: t('nav.profile') },
    { href: '/account/addresses', label: t('nav.addresses') },
    { href: '/account/security', label: t('nav.security') },
    { href: '/account/two-step', label: t('nav.twoStep') },
    { href: '/account/keys', label: t('nav.keys') },
    { href: '/account/apps', label: t('nav.apps') },
    { href: '/account/sync', label: t('nav.sync') },
    { href: '/account/notifications', label: notifications },
    { href: '/account/data', label: t('nav.data') },
    ...((await isAdministrator(person)) ? [{ href: '/admin', label: t('nav.admin') }] : []),
  ];
  const corner = (
    <div className={styles.corner}>
      <a href="/account/addresses">
        <Avatar name={person.displayName} src={avatarUrl(person)} />
        <span className={styles.address}>{person.email}</span>
      </a>
      <SignOut warning={(await isLastWayIn(session)) && <LastWayIn />} />
    </div>
  );
  return (
    <Messages only={['account']}>
      <Shell label={t('title')} links={links} corner={corner}>
        <Attention session={session} />
        {children}
      </Shell>
    </Messages>
  );
}
