import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Avatar } from '@/app/ui/avatar';
import { Row, Section } from '@/app/ui/section';
import type { Person } from '@/lib/people/identities/person';
import { listUsableApps } from '@/lib/signin/clients/access';

export async function YourApps({ person }: { person: Person }): Promise<ReactNode> {
  const [t, apps] = await Promise.all([getTranslations('apps.yours'), listUsableApps(person)]);
  if (apps.length === 0) return null;
  return (
    <Section title={t('title')} lead={t('lead')}>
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
    </Section>
  );
}
