import type { Metadata } from 'next';
import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { SelectField, TextField } from '@/app/ui/field';
import { Heading } from '@/app/ui/heading';
import { listApps } from '@/lib/admin/apps/find';
import { auditQuery, searchAudit } from '@/lib/admin/audit-log';
import { eventKinds } from '@/lib/people/audit/events';
import { settings } from '@/lib/platform/config';
import type { PageProps } from '../../query';
import { titled } from '../../title';
import { filtersOf, requireAdministrator } from '../guard';
import { NextPage, SearchForm } from '../search';
import { Events } from './events';

export const generateMetadata = (): Promise<Metadata> => titled('admin.audit.title');

export default async function AuditPage(props: PageProps): Promise<ReactNode> {
  await requireAdministrator();
  const t = await getTranslations('admin.audit');
  const { typed, query } = await filtersOf(props, auditQuery);
  const [apps, page] = await Promise.all([listApps(), query && searchAudit(query)]);
  return (
    <>
      <Heading title={t('title')}>{t('lead', { days: settings().auditDays })}</Heading>
      <div className="card stack">
        <SearchForm>
          <TextField label={t('person')} name="person" inputMode="email" defaultValue={typed.person} maxLength={254} />
          <SelectField label={t('app')} name="app" defaultValue={typed.app}>
            <option value="">{t('any')}</option>
            {apps.map(({ client }) => (
              <option key={client.id} value={client.id}>
                {client.name}
              </option>
            ))}
          </SelectField>
          <SelectField label={t('kind')} name="kind" defaultValue={typed.kind}>
            <option value="">{t('any')}</option>
            {[...Map.groupBy(eventKinds(), (kind) => kind.split('.')[0])].map(([namespace, kinds]) => (
              <optgroup key={namespace} label={namespace}>
                <option value={namespace}>{namespace}.*</option>
                {kinds.map((kind) => (
                  <option key={kind}>{kind}</option>
                ))}
              </optgroup>
            ))}
          </SelectField>
        </SearchForm>
        <Events events={page?.events ?? []} apps={apps} />
        {page?.next && <NextPage query={{ ...typed, before: String(page.next) }} />}
      </div>
    </>
  );
}
