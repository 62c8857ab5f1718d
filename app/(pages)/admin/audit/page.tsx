import type { Metadata } from 'next';
import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { SelectField, TextField, VERBATIM } from '@/app/ui/field';
import { Heading } from '@/app/ui/heading';
import { NextPage, SearchForm } from '@/app/ui/lists';
import { listApps } from '@/lib/admin/apps/find';
import { auditQuery, searchAudit } from '@/lib/admin/audit-log';
import { eventKinds } from '@/lib/people/audit/events';
import { settings } from '@/lib/platform/config';
import { isolate } from '@/lib/platform/i18n/isolate';
import type { PageProps } from '../../query';
import { titled } from '../../title';
import { filtersOf, requireAdministrator } from '../guard';
import { Events, type Sentences } from './events';

export const generateMetadata = (): Promise<Metadata> => titled('admin.audit.title');

const MOST_APPS_LISTED = 200;

/** Where the apps are too many for a list, an app's own page links to its events. */
async function AppField({ chosen }: { chosen?: string }): Promise<ReactNode> {
  const [t, apps] = await Promise.all([getTranslations('admin.audit'), listApps({ limit: MOST_APPS_LISTED + 1 })]);
  const isListed = !chosen || apps.some(({ client }) => client.id === chosen);
  if (apps.length > MOST_APPS_LISTED || !isListed)
    return <TextField label={t('appId')} name="app" defaultValue={chosen} maxLength={100} {...VERBATIM} />;
  return (
    <SelectField label={t('app')} name="app" defaultValue={chosen}>
      <option value="">{t('any')}</option>
      {apps.map(({ client }) => (
        <option key={client.id} value={client.id}>
          {isolate(client.name)}
        </option>
      ))}
    </SelectField>
  );
}

const gap = (): string => '…';
const GAPS = { person: gap, app: gap, name: gap, address: gap, provider: gap, method: '' };

/** A kind is offered as its sentence, with gaps for the names. */
async function KindField({ chosen }: { chosen?: string }): Promise<ReactNode> {
  const t = await getTranslations('admin.audit');
  const sentences = (await getTranslations('admin.audit.sentences')) as unknown as Sentences;
  return (
    <SelectField label={t('kind')} name="kind" defaultValue={chosen}>
      <option value="">{t('any')}</option>
      {[...Map.groupBy(eventKinds(), (kind) => kind.split('.')[0])].map(([namespace, kinds]) => {
        const label = t(`namespaces.${namespace as 'user'}`);
        return (
          <optgroup key={namespace} label={label}>
            <option value={namespace}>{t('allOf', { label })}</option>
            {kinds.map((kind) => (
              <option key={kind} value={kind}>
                {sentences.markup(kind, GAPS)}
              </option>
            ))}
          </optgroup>
        );
      })}
    </SelectField>
  );
}

export default async function AuditPage(props: PageProps): Promise<ReactNode> {
  await requireAdministrator();
  const t = await getTranslations('admin.audit');
  const { typed, query } = await filtersOf(props, auditQuery);
  const page = query && (await searchAudit(query));
  return (
    <>
      <Heading title={t('title')}>{t('lead', { days: settings().auditDays })}</Heading>
      <div className="card stack">
        <SearchForm>
          <TextField label={t('person')} name="person" inputMode="email" defaultValue={typed.person} maxLength={254} />
          <AppField chosen={typed.app} />
          <KindField chosen={typed.kind} />
          <TextField label={t('since')} type="date" name="since" defaultValue={typed.since} />
          <TextField label={t('until')} type="date" name="until" defaultValue={typed.until} />
        </SearchForm>
        <Events events={page?.events ?? []} />
        {page?.next && <NextPage query={{ ...typed, before: String(page.next) }} />}
      </div>
    </>
  );
}
