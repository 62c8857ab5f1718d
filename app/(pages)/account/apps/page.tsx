import type { Metadata } from 'next';
import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Avatar } from '@/app/ui/avatar';
import { ConfirmChange } from '@/app/ui/change-button';
import { Heading } from '@/app/ui/heading';
import { Pager, pageIn } from '@/app/ui/lists';
import { Ago } from '@/app/ui/time';
import { type ConnectedApp, listConnectedApps } from '@/lib/lifecycle/access/apps';
import { asWritten } from '@/lib/people/identities/as-written';
import { IDENTITY_LEVEL } from '@/lib/people/sessions/guards';
import { isolate } from '@/lib/platform/i18n/isolate';
import { ClaimList } from '../../claim-list';
import { type PageProps, queryOf } from '../../query';
import { requireSession } from '../../session';
import { titled } from '../../title';
import styles from '../account.module.css';

const PAGE_SIZE = 50;

export const generateMetadata = (): Promise<Metadata> => titled('account.apps.title');

async function AppCard({ app, identityId }: { app: ConnectedApp; identityId: string }): Promise<ReactNode> {
  const t = await getTranslations('account.apps');
  const more = await getTranslations('apps');
  const name = isolate(app.name);
  const versionOf = (scope: string): ReactNode => {
    const { url, accepted_at = '' } = app.accepted.find((document) => document.scope === scope) ?? {};
    const document = (text: ReactNode): ReactNode => (
      <a href={url ?? ''} rel="noreferrer">
        {text}
      </a>
    );
    return (
      url && <p className="small">{more.rich('accepted', { document, when: () => <Ago date={accepted_at} /> })}</p>
    );
  };
  return (
    <section className="card stack" aria-labelledby={`app-${app.client_id}`}>
      <div className="row">
        <Avatar kind="app" name={app.name} src={app.logo_url} />
        <div className="row-text">
          <h2 id={`app-${app.client_id}`}>{name}</h2>
          <p className="muted small">{t.rich('connected', { when: () => <Ago date={app.connected_at} /> })}</p>
        </div>
      </div>
      <ul className={styles.points}>
        {app.scopes.map((scope) => (
          <li key={scope}>
            {t(`scopes.${scope}`)}
            {versionOf(scope)}
          </li>
        ))}
        {Object.keys(app.claims).length > 0 && (
          <li>
            {more('claims')}
            <ClaimList claims={app.claims} />
          </li>
        )}
      </ul>
      <div className="actions">
        <ConfirmChange
          call={['DELETE', `/identities/${identityId}/apps/${app.client_id}`]}
          label={t('disconnect')}
          title={t('disconnectTitle', { app: name })}
        >
          <p>{t('disconnectBody')}</p>
          {app.scopes.includes('app_key') && <p>{t('disconnectKey')}</p>}
        </ConfirmChange>
      </div>
    </section>
  );
}

export default async function AppsPage(props: PageProps): Promise<ReactNode> {
  const { person } = await requireSession(IDENTITY_LEVEL);
  const t = await getTranslations('account.apps');
  const query = await queryOf(props);
  const apps = (await listConnectedApps(person.id)).slice((pageIn(query) - 1) * PAGE_SIZE);
  return (
    <>
      <Heading title={t('title')}>{t('lead', { address: asWritten(person.email) })}</Heading>
      {apps.length === 0 && <p className={`card muted ${styles.empty}`}>{t('none')}</p>}
      {apps.slice(0, PAGE_SIZE).map((app) => (
        <AppCard key={app.client_id} app={app} identityId={person.id} />
      ))}
      <Pager query={query} hasMore={apps.length > PAGE_SIZE} />
    </>
  );
}
