import type { Metadata } from 'next';
import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Avatar } from '@/app/ui/avatar';
import { Heading } from '@/app/ui/heading';
import { LinkButton } from '@/app/ui/link-button';
import { Notice } from '@/app/ui/notice';
import { Section } from '@/app/ui/section';
import { settingsOf } from '@/lib/admin/apps/columns';
import { getApp } from '@/lib/admin/apps/find';
import { ADMIN_SCOPE } from '@/lib/people/roles/actor';
import { settings } from '@/lib/platform/config';
import { badgeOf, clientId, keyGroupOf } from '@/lib/signin/clients';
import { titled } from '../../../title';
import { AdminAction } from '../../action';
import { requireAdministrator } from '../../guard';
import { type IdProps, loadOrNotFound } from '../../or-not-found';
import { EditApp } from './edit-app';
import { Problems } from './problems';

export const generateMetadata = (): Promise<Metadata> => titled('admin.apps.title');

export default async function AppPage(props: IdProps): Promise<ReactNode> {
  await requireAdministrator();
  const t = await getTranslations('admin.app');
  const { client, view } = await loadOrNotFound(props, getApp, clientId);
  const locked = client.serviceScopes.includes(ADMIN_SCOPE);
  const holdsKeys = view.key_holders > 0;
  // Forced only if the warning below was shown: a first key may be delivered while this page is open.
  const remove = (
    <AdminAction
      label={t('remove.action')}
      question={t('remove.question', { name: client.name })}
      call={['DELETE', `/admin/api/apps/${client.id}?force=${holdsKeys}`]}
      next="/admin/apps"
    >
      <p>{t('remove.lead')}</p>
      <Notice tone="warning">{holdsKeys && t('remove.keys', { count: view.key_holders })}</Notice>
      {holdsKeys && <code className="secret">{keyGroupOf(client)}</code>}
    </AdminAction>
  );
  return (
    <>
      <div className="row">
        <Avatar kind="app" name={client.name} src={badgeOf(client).logo} />
        <div className="row-text">
          <Heading title={client.name} />
        </div>
        <LinkButton href={`/admin/audit?app=${client.id}`}>{t('activity')}</LinkButton>
      </div>
      <Notice>{locked && t('locked')}</Notice>
      <Notice tone="warning">{view.logo_error && t('logoError', { reason: view.logo_error })}</Notice>
      <Problems clientId={client.id} />
      <EditApp issuer={settings().url} app={view} settings={settingsOf(client)} locked={locked} />
      {!locked && <Section title={t('remove.title')} lead={t('remove.lead')} aside={remove} />}
    </>
  );
}
