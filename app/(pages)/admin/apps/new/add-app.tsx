'use client';

import { useTranslations } from 'next-intl';
import { type ReactNode, useState } from 'react';
import { api, detailsOf } from '@/app/ui/api';
import { LinkButton } from '@/app/ui/link-button';
import { Step } from '@/app/ui/step';
import { inTab } from '@/app/ui/tab-storage';
import type { AppSettings, Credentials, NewApp } from '@/lib/admin/apps/wire';
import { isolate } from '@/lib/platform/i18n/isolate';
import { AppForm } from '../app-form';
import { Connection } from '../connection';
import { scopeToAskFor } from '../form-values';

/** The ids of apps that were sent and got no answer. The tab keeps them too, for after a reload. */
const unanswered = new Map<string, string>();

/** The page makes the app's id, so that a second try meets the first one's app, and adds no other. */
async function addOnce(app: NewApp): Promise<Credentials> {
  if (app.client_id) return api('POST', '/admin/api/apps', app);
  const key = `new-app:${app.public}:${app.name}`;
  const client_id = unanswered.get(key) ?? inTab((tab) => tab.getItem(key)) ?? crypto.randomUUID();
  unanswered.set(key, client_id);
  inTab((tab) => tab.setItem(key, client_id));
  const credentials = await api('POST', '/admin/api/apps', { ...app, client_id }).catch(async (error: unknown) => {
    if (detailsOf(error).client_id !== 'conflict') throw error;
    const path = `/admin/api/apps/${client_id}` as const;
    const { public: _public, ...settings } = app;
    const { authentication } = await api('PATCH', path, settings);
    // The app's first secret was in the answer that was lost.
    const needsSecret = authentication === 'secret' && !app.client_secret;
    return needsSecret ? api('POST', `${path}/secret`) : { client_id, client_secret: app.client_secret ?? null };
  });
  unanswered.delete(key);
  inTab((tab) => tab.removeItem(key));
  return credentials;
}

export function AddApp({
  issuer,
  defaults,
  groups,
}: {
  issuer: string;
  defaults: AppSettings;
  groups: string[];
}): ReactNode {
  const t = useTranslations();
  const [added, setAdded] = useState<Credentials & Partial<AppSettings>>();
  const add = async (input: Partial<NewApp>): Promise<void> =>
    setAdded({ ...input, ...(await addOnce(input as NewApp)) });

  if (!added) {
    return (
      <Step title={t('admin.apps.add')} lead={t('admin.apps.addLead')}>
        <div className="card">
          <AppForm settings={defaults} groups={groups} save={add} />
        </div>
      </Step>
    );
  }
  return (
    <Step title={t('admin.apps.added', { name: isolate(added.name ?? '') })} lead={t('admin.connection.lead')}>
      <div className="card stack">
        <Connection
          issuer={issuer}
          clientId={added.client_id}
          secret={added.client_secret}
          scope={scopeToAskFor(added)}
        />
        <div className="actions">
          <LinkButton variant="primary" href={`/admin/apps/${added.client_id}`}>
            {t('common.done')}
          </LinkButton>
        </div>
      </div>
    </Step>
  );
}
