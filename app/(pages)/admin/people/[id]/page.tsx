import type { Metadata } from 'next';
import { getFormatter, getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { ConfirmChange } from '@/app/ui/change-button';
import { Heading } from '@/app/ui/heading';
import { LinkButton } from '@/app/ui/link-button';
import { Notice } from '@/app/ui/notice';
import { Row, Section } from '@/app/ui/section';
import { Ago } from '@/app/ui/time';
import { describePerson } from '@/lib/admin/people/find';
import { listGroups } from '@/lib/admin/people/totals';
import type { PersonDetails } from '@/lib/admin/people/wire';
import { isolate } from '@/lib/platform/i18n/isolate';
import { Dropped } from '../../../auth/upstream/dropped';
import { titled } from '../../../title';
import styles from '../../admin.module.css';
import { Copyable, Facts } from '../../facts';
import { requireAdministrator } from '../../guard';
import { type IdProps, loadOrNotFound } from '../../or-not-found';
import { Badges } from '../badges';
import { Controls } from './controls';
import { Groups } from './groups';

async function Vaults({ person }: { person: PersonDetails }): Promise<ReactNode> {
  if (person.retained_vaults.length === 0) return null;
  const [t, format] = await Promise.all([getTranslations('admin.vaults'), getFormatter()]);
  const day = (date: string): string => format.dateTime(new Date(date), { dateStyle: 'medium' });
  return (
    <Section title={t('title')} lead={t('lead')}>
      <ul className="rows">
        {person.retained_vaults.map(({ id, reason, created_at, erase_at }) => (
          <Row key={id} title={t('from', { date: day(created_at) })} detail={t(reason, { until: day(erase_at) })}>
            <ConfirmChange
              label={t('action')}
              title={t('question')}
              call={['POST', `/admin/api/people/${person.id}/vaults/${id}/restore`]}
              harmless
            >
              <p>{t('detail', { email: person.email })}</p>
            </ConfirmChange>
          </Row>
        ))}
      </ul>
    </Section>
  );
}

export const generateMetadata = (): Promise<Metadata> => titled('admin.people.title');

export default async function PersonPage(props: IdProps): Promise<ReactNode> {
  const session = await requireAdministrator();
  const [t, format] = await Promise.all([getTranslations('admin.person'), getFormatter()]);
  const [twoStep, upstream] = await Promise.all([getTranslations('factors'), getTranslations('upstream.dropped')]);
  const person = await loadOrNotFound(props, describePerson);
  const isUntold = person.status === 'invited' && !person.invitation_sent;
  const others = person.other_addresses.map(({ id, email }) => (
    <a key={id} href={`/admin/people/${id}`}>
      {email}
    </a>
  ));
  const methods = [
    ...(person.upstream ? [t('methods.upstream', { id: person.upstream })] : []),
    ...(person.has_password ? [t('methods.password')] : []),
    ...(person.mfa_method === 'disabled' ? [] : [t(`methods.${person.mfa_method}`)]),
  ];
  return (
    <>
      <div className="row">
        <div className={`row-text ${styles.address}`}>
          <Heading title={person.email} />
        </div>
        <Badges person={person} />
      </div>
      <Notice tone="warning">
        {person.status !== 'active' && t(`notices.${isUntold ? 'notYet' : person.status}`)}
      </Notice>
      <Section
        title={t('about')}
        aside={
          <LinkButton href={`/admin/audit?person=${encodeURIComponent(person.email)}`}>{t('activity')}</LinkButton>
        }
      >
        <Facts
          facts={[
            { label: t('name'), value: isolate(person.display_name) },
            { label: t('id'), value: <Copyable text={person.id} /> },
            { label: t('created'), value: <Ago date={person.created_at} /> },
            { label: t('signsIn'), value: methods.join(' + ') || t('methods.code') },
            { label: t('otherAddresses'), value: others.length > 0 && others },
            { label: twoStep('unguarded'), value: format.list(person.unguarded_addresses) },
            { label: t('keys'), value: format.list(person.apps_holding_keys.map(isolate)) },
          ]}
        />
      </Section>
      <Groups id={person.id} groups={person.groups} known={(await listGroups()).map(({ name }) => name)} />
      {person.dropped_groups.map(({ provider, ...dropped }) => (
        <Section key={provider} title={upstream('title', { provider: isolate(provider) })}>
          <Dropped dropped={dropped} />
        </Section>
      ))}
      <Vaults person={person} />
      <Controls person={person} own={person.account_id === session.person.accountId} />
    </>
  );
}
