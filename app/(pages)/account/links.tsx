import { getTranslations } from 'next-intl/server';
import { cache } from 'react';
import type { NavLink } from '@/app/ui/nav-links';
import { Badge } from '@/app/ui/notice';
import type { Person } from '@/lib/people/identities/person';
import { isAdministrator } from '@/lib/people/roles/administrators';
import { settings } from '@/lib/platform/config';
import { unreadOf } from './unread';

const MOST_UNREAD_SHOWN = 99;

/** The pages below `/account`: beside each page on a wide screen, and a list on the first page of a phone. */
export const accountLinks = cache(async (person: Person): Promise<NavLink[]> => {
  const t = await getTranslations('account.nav');
  const [unread, administers] = await Promise.all([unreadOf(person.id), isAdministrator(person)]);
  const { keyServer, challengeApi } = settings();
  const notifications = (
    <>
      {t('notifications')}
      {unread > 0 && (
        <Badge>
          <span aria-hidden>{unread > MOST_UNREAD_SHOWN ? `${MOST_UNREAD_SHOWN}+` : unread}</span>
          <span className="visually-hidden">{t('unread', { unread })}</span>
        </Badge>
      )}
    </>
  );
  return [
    { href: '/account/addresses', label: t('addresses') },
    { href: '/account/security', label: t('security') },
    { href: '/account/two-step', label: t('twoStep') },
    { href: '/account/keys', label: t('keys') },
    { href: '/account/apps', label: t('apps') },
    ...(keyServer || challengeApi ? [{ href: '/account/sync', label: t('sync') }] : []),
    { href: '/account/notifications', label: notifications },
    { href: '/account/data', label: t('data') },
    ...(administers ? [{ href: '/admin', label: t('admin') }] : []),
  ];
});
