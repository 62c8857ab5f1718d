import type { Metadata } from 'next';
import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Avatar } from '@/app/ui/avatar';
import { Heading } from '@/app/ui/heading';
import { LinkButton } from '@/app/ui/link-button';
import { Badge } from '@/app/ui/notice';
import { Row } from '@/app/ui/section';
import { listApps } from '@/lib/admin/apps/find';
import { badgeOf } from '@/lib/signin/clients';
import { titled } from '../../title';
import styles from '../admin.module.css';
import { requireAdministrator } from '../guard';

export const generateMetadata = (): Promise<Metadata> => titled('admin.apps.title');

export default async function AppsPage(): Promise<ReactNode> {
  await requireAdministrator();
  const t = await getTranslations('admin.apps');
  const apps = await listApps();
  return (
    <>
      <div className="row">
        <div className="row-text">
          <Heading title={t('title')}>{t('lead')}</Heading>
        </div>
        <LinkButton variant="primary" href="/admin/apps/new">
          {t('add')}
        </LinkButton>
      </div>
      <div className="card">
        {apps.length === 0 && <p className="muted">{t('empty')}</p>}
        <ul className={`rows ${styles.list} ${styles.badged}`}>
          {apps.map(({ client, view }) => (
            <Row
              key={client.id}
              icon={<Avatar kind="app" name={client.name} src={badgeOf(client).logo} />}
              title={
                <a className={styles.name} href={`/admin/apps/${client.id}`}>
                  {client.name}
                </a>
              }
              detail={client.redirectUris[0] ?? client.id}
            >
              {view.authentication === 'none' && <Badge>{t('badges.public')}</Badge>}
              {view.trusted && <Badge>{t('badges.trusted')}</Badge>}
              {view.service_scopes.length > 0 && <Badge>{t('badges.service')}</Badge>}
              {view.key_holders > 0 && <Badge tone="success">{t('badges.keys')}</Badge>}
            </Row>
          ))}
        </ul>
      </div>
    </>
  );
}
