import type { Metadata } from 'next';
import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Avatar } from '@/app/ui/avatar';
import { ConfirmChange } from '@/app/ui/change-button';
import { Heading } from '@/app/ui/heading';
import { Ago } from '@/app/ui/time';
import { type ConnectedApp, listConnectedApps } from '@/lib/lifecycle/access/apps';
import { IDENTITY_LEVEL } from '@/lib/people/sessions/guards';
import { requireSession } from '../../session';
import { titled } from '../../title';
import styles from '../account.module.css';

export const generateMetadata = (): Promise<Metadata> => titled('account.apps.title');

async function AppCard({ app, identityId }: { app: ConnectedApp; identityId: string }): Promise<ReactNode> {
  const t = await getTranslations('account.apps');
  return (
    <section className="card stack" aria-labelledby={`app-${app.client_id}`}>
      <div className="row">
        <Avatar kind="app" name={app.name} src={app.logo_url} />
        <div className="row-text">
          <h2 id={`app-${app.client_id}`}>{app.name}</h2>
          <p className="muted small">{t.rich('connected', { when: () => <Ago date={app.connected_at} /> })}</p>
        </div>
      </div>
      <ul className={styles.points}>
        {app.scopes.map((scope) => (
          <li key={scope}>{t(`scopes.${scope}`)}</li>
        ))}
      </ul>
      <div className="actions">
        <ConfirmChange
          call={['DELETE', `/identities/${identityId}/apps/${app.client_id}`]}
          label={t('disconnect')}
          title={t('disconnectTitle', { app: app.name })}
        >
          <p>{t('disconnectBody')}</p>
          {app.scopes.includes('app_key') && <p>{t('disconnectKey')}</p>}
        </ConfirmChange>
      </div>
    </section>
  );
}

export default async function AppsPage(): Promise<ReactNode> {
  const { person } = await requireSession(IDENTITY_LEVEL);
  const t = await getTranslations('account.apps');
  const apps = await listConnectedApps(person.id);
  return (
    <>
      <Heading title={t('title')}>{t('lead', { address: person.email })}</Heading>
      {apps.length === 0 && <p className={`card muted ${styles.empty}`}>{t('none')}</p>}
      {apps.map((app) => (
        <AppCard key={app.client_id} app={app} identityId={person.id} />
      ))}
    </>
  );
}
