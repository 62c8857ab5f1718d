import type { Metadata } from 'next';
import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Avatar } from '@/app/ui/avatar';
import { ConfirmChange } from '@/app/ui/change-button';
import { Heading } from '@/app/ui/heading';
import { LinkButton } from '@/app/ui/link-button';
import { Notice } from '@/app/ui/notice';
import { Row, Section } from '@/app/ui/section';
import { Ago } from '@/app/ui/time';
import { settingsOf } from '@/lib/admin/apps/columns';
import { getApp } from '@/lib/admin/apps/find';
import { groupsOf } from '@/lib/admin/apps/wire';
import { searchAudit } from '@/lib/admin/audit-log';
import { listGroups } from '@/lib/admin/people/totals';
import { ADMIN_SCOPE } from '@/lib/people/roles/actor';
import { settings } from '@/lib/platform/config';
import { isolate } from '@/lib/platform/i18n/isolate';
import { badgeOf, clientId, keyGroupOf } from '@/lib/signin/clients';
import { listProblems } from '@/lib/signin/clients/problems';
import { titled } from '../../../title';
import { Events } from '../../audit/events';
import { EmptyGroups } from '../../group-picker';
import { requireAdministrator } from '../../guard';
import { type IdProps, loadOrNotFound } from '../../or-not-found';
import { EditApp } from './edit-app';

async function Problems({ clientId }: { clientId: string }): Promise<ReactNode> {
  const [t, problems] = await Promise.all([getTranslations('admin.problems'), listProblems(clientId)]);
  if (problems.length === 0) return null;
  return (
    <Section title={t('title')} lead={t('lead')}>
      <ul className="rows">
        {problems.map(({ cause, value, seen_at }) => (
          <Row
            key={`${cause} ${value}`}
            title={t(`causes.${cause}`)}
            detail={
              <>
                <code translate="no">{value}</code> · <Ago date={seen_at} />
              </>
            }
          />
        ))}
      </ul>
    </Section>
  );
}

async function Refusals({ clientId }: { clientId: string }): Promise<ReactNode> {
  const t = await getTranslations('admin');
  const search = { app: clientId, kind: 'user.refused' };
  const { events, next } = await searchAudit({ ...search, limit: 5 });
  if (events.length === 0) return null;
  const all = next && <LinkButton href={`/admin/audit?${new URLSearchParams(search)}`}>{t('overview.all')}</LinkButton>;
  return (
    <Section title={t('app.refused.title')} lead={t('app.refused.lead')} aside={all}>
      <Events events={events} />
    </Section>
  );
}

export const generateMetadata = (): Promise<Metadata> => titled('admin.apps.title');

export default async function AppPage(props: IdProps): Promise<ReactNode> {
  await requireAdministrator();
  const t = await getTranslations('admin.app');
  const { client, view, frozen } = await loadOrNotFound(props, getApp, clientId);
  const groups = (await listGroups()).map(({ name }) => name);
  const name = isolate(client.name);
  const locked = client.serviceScopes.includes(ADMIN_SCOPE);
  // Forced only if the warning below was shown: a first key may be delivered while this page is open.
  const remove = (
    <ConfirmChange
      label={t('remove.action')}
      title={t('remove.question', { name })}
      call={['DELETE', `/admin/api/apps/${client.id}?force=${frozen}`]}
      next="/admin/apps"
    >
      <p>{t('remove.lead')}</p>
      <Notice tone="warning">
        {frozen && t(view.key_holders > 0 ? 'remove.keys' : 'remove.keysOfDeleted', { count: view.key_holders })}
      </Notice>
      {frozen && <code className="secret">{keyGroupOf(client)}</code>}
    </ConfirmChange>
  );
  return (
    <>
      <div className="row">
        <Avatar kind="app" name={client.name} src={badgeOf(client).logo} />
        <div className="row-text">
          <Heading title={name} />
        </div>
        <LinkButton href={`/admin/audit?app=${client.id}`}>{t('activity')}</LinkButton>
      </div>
      <Notice>{locked && t('locked')}</Notice>
      <Notice tone="warning">{view.logo_error && t('logoError', { reason: view.logo_error })}</Notice>
      <Notice>
        {client.allowGroups.length > 0 && t('limited', { groups: client.allowGroups.map(isolate).join(', ') })}
      </Notice>
      <EmptyGroups names={groupsOf(view)} known={groups} />
      <Refusals clientId={client.id} />
      <Problems clientId={client.id} />
      <EditApp issuer={settings().url} app={view} settings={settingsOf(client)} {...{ locked, frozen, groups }} />
      {!locked && <Section title={t('remove.title')} lead={t('remove.lead')} aside={remove} />}
    </>
  );
}
