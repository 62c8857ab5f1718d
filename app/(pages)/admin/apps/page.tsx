import type { Metadata } from 'next';
import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Avatar } from '@/app/ui/avatar';
import { TextField } from '@/app/ui/field';
import { Heading } from '@/app/ui/heading';
import { LinkButton } from '@/app/ui/link-button';
import { Pager, pageIn, SearchForm } from '@/app/ui/lists';
import { Badge } from '@/app/ui/notice';
import { Row } from '@/app/ui/section';
import { listApps } from '@/lib/admin/apps/find';
import { appsQuery } from '@/lib/admin/apps/wire';
import { isolate } from '@/lib/platform/i18n/isolate';
import { badgeOf } from '@/lib/signin/clients';
import type { PageProps } from '../../query';
import { titled } from '../../title';
import styles from '../admin.module.css';
import { filtersOf, requireAdministrator } from '../guard';

const PAGE_SIZE = 50;

export const generateMetadata = (): Promise<Metadata> => titled('admin.apps.title');

export default async function AppsPage(props: PageProps): Promise<ReactNode> {
  await requireAdministrator();
  const t = await getTranslations('admin.apps');
  const { typed, query } = await filtersOf(props, appsQuery.pick({ search: true }));
  const apps = query ? await listApps({ ...query, offset: (pageIn(typed) - 1) * PAGE_SIZE, limit: PAGE_SIZE + 1 }) : [];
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
      <div className="card stack">
        <SearchForm>
          <TextField label={t('search')} type="search" name="search" defaultValue={typed.search} maxLength={254} />
        </SearchForm>
        {apps.length === 0 && <p className="muted">{t(typed.search || typed.page ? 'noMatch' : 'empty')}</p>}
        <ul className={`rows ${styles.badged}`}>
          {apps.slice(0, PAGE_SIZE).map(({ client, view }) => (
            <Row
              key={client.id}
              icon={<Avatar kind="app" name={client.name} src={badgeOf(client).logo} />}
              title={
                <a className={styles.name} href={`/admin/apps/${client.id}`}>
                  {isolate(client.name)}
                </a>
              }
              detail={
                <>
                  <p>{client.redirectUris[0] ?? client.id}</p>
                  {view.allow_groups.length > 0 && (
                    <p>{t('limited', { groups: view.allow_groups.map(isolate).join(', ') })}</p>
                  )}
                </>
              }
            >
              {view.authentication === 'none' && <Badge>{t('badges.public')}</Badge>}
              {view.trusted && <Badge>{t('badges.trusted')}</Badge>}
              {view.service_scopes.length > 0 && <Badge>{t('badges.service')}</Badge>}
              {view.key_holders > 0 && <Badge tone="success">{t('badges.keys')}</Badge>}
            </Row>
          ))}
        </ul>
        <Pager query={typed} hasMore={apps.length > PAGE_SIZE} />
      </div>
    </>
  );
}
