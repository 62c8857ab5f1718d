import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { ForgetIdToken } from '@/app/ui/forget-id-token';
import { LinkButton } from '@/app/ui/link-button';
import { Messages } from '@/app/ui/messages';
import { Shell } from '@/app/ui/shell';
import { obstacleFor } from '@/lib/people/roles/administrators';
import { currentSession } from '../session';

export default async function AdminLayout({ children }: { children: ReactNode }): Promise<ReactNode> {
  const session = await currentSession();
  if (!session || (await obstacleFor(session.person)))
    return (
      <>
        <ForgetIdToken />
        {children}
      </>
    );
  const t = await getTranslations('admin');
  const links = [
    { href: '/admin', label: t('overview.title') },
    { href: '/admin/apps', label: t('apps.title') },
    { href: '/admin/people', label: t('people.title') },
    { href: '/admin/audit', label: t('audit.title') },
  ];
  const corner = (
    <LinkButton variant="quiet" href="/account">
      {t('yourAccount')}
    </LinkButton>
  );
  return (
    <Messages only={['admin']}>
      <Shell label={t('title')} links={links} corner={corner}>
        {children}
      </Shell>
    </Messages>
  );
}
