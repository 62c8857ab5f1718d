'use client';

import { useRouter } from 'next/navigation';
import { useTranslations } from 'next-intl';
import { type ReactNode, useState } from 'react';
import { api } from '@/app/ui/api';
import { ConfirmButton } from '@/app/ui/dialog';
import { Section } from '@/app/ui/section';
import type { AppChange, AppSettings, AppView } from '@/lib/admin/apps/wire';
import { AppForm } from '../app-form';
import { Connection } from '../connection';
import { onTopOf, scopeToAskFor } from '../form-values';

interface EditAppProps {
  issuer: string;
  app: AppView;
  settings: AppSettings;
  /** Only the CLI can change this app. */
  locked: boolean;
  frozen: boolean;
  groups: string[];
}

export function EditApp({ issuer, app, settings, locked, ...form }: EditAppProps): ReactNode {
  const t = useTranslations('admin');
  const router = useRouter();
  const [secret, setSecret] = useState<string | null>();
  const path = `/admin/api/apps/${app.client_id}` as const;
  const hasSecret = app.authentication === 'secret';

  const rotate = async (): Promise<void> => setSecret((await api('POST', `${path}/secret`)).client_secret);
  const save = async (change: AppChange): Promise<void> => {
    const { client_secret } = await api('PATCH', path, onTopOf(await api('GET', path), settings, change));
    if (client_secret || change.client_secret) setSecret(client_secret);
    router.refresh();
  };
  const rotateButton = hasSecret && !locked && (
    <ConfirmButton label={t('app.rotate.action')} title={t('app.rotate.question')} action={rotate}>
      <p>{t('app.rotate.lead')}</p>
    </ConfirmButton>
  );
  return (
    <>
      <Section title={t('connection.title')} lead={t('connection.lead')} aside={rotateButton}>
        <Connection
          issuer={issuer}
          clientId={app.client_id}
          secret={hasSecret ? secret : undefined}
          instead={<span className="muted small">{t(`connection.instead.${app.authentication}`)}</span>}
          scope={scopeToAskFor(app)}
        />
      </Section>
      {!locked && (
        <Section title={t('app.settings')}>
          <AppForm settings={settings} app={app} save={save} {...form} />
        </Section>
      )}
    </>
  );
}
