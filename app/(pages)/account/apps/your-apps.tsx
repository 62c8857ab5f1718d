import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Avatar } from '@/app/ui/avatar';
import { LinkButton } from '@/app/ui/link-button';
import { Row, Section } from '@/app/ui/section';
import type { Person } from '@/lib/people/identities/person';
import { type AppLink, listUsableApps } from '@/lib/signin/clients/access';

const MOST_SHOWN = 30;

export function AppLinks({ apps }: { apps: AppLink[] }): ReactNode {
  return (
    <ul className="rows">
      {apps.map(({ id, name, logo, url }) => (
        <Row
          key={id}
          icon={<Avatar kind="app" name={name} src={logo} />}
          title={<a href={url}>{name}</a>}
          detail={new URL(url).host}
        />
      ))}
    </ul>
  );
}

export async function YourApps({ person }: { person: Person }): Promise<ReactNode> {
  const t = await getTranslations('apps.yours');
  const { apps, hasMore } = await listUsableApps(person, { limit: MOST_SHOWN });
  if (apps.length === 0 && !hasMore) return null;
  const all = hasMore && <LinkButton href="/account/apps/all">{t('all')}</LinkButton>;
  return (
    <Section title={t('title')} lead={t('lead')} aside={all}>
      <AppLinks apps={apps} />
    </Section>
  );
}
