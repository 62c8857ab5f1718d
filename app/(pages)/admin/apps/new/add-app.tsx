'use client';

import { useTranslations } from 'next-intl';
import { type ReactNode, useState } from 'react';
import { api } from '@/app/ui/api';
import { LinkButton } from '@/app/ui/link-button';
import { Step } from '@/app/ui/step';
import type { AppSettings, Credentials, NewApp } from '@/lib/admin/apps/wire';
import { AppForm } from '../app-form';
import { Connection } from '../connection';
import { scopeToAskFor } from '../form-values';

export function AddApp({ issuer, defaults }: { issuer: string; defaults: AppSettings }): ReactNode {
  const t = useTranslations();
  const [added, setAdded] = useState<Credentials & Partial<AppSettings>>();
  const add = async (input: Partial<NewApp>): Promise<void> =>
    setAdded({ ...input, ...(await api('POST', '/admin/api/apps', input as NewApp)) });

  if (!added) {
    return (
      <Step title={t('admin.apps.add')} lead={t('admin.apps.addLead')}>
        <div className="card">
          <AppForm settings={defaults} save={add} />
        </div>
      </Step>
    );
  }
  return (
    <Step title={t('admin.apps.added', { name: added.name ?? '' })} lead={t('admin.connection.lead')}>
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
