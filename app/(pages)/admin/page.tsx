import type { Metadata } from 'next';
import { getFormatter, getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Heading } from '@/app/ui/heading';
import { LinkButton } from '@/app/ui/link-button';
import { Row, Section } from '@/app/ui/section';
import { countApps } from '@/lib/admin/apps/find';
import { searchAudit } from '@/lib/admin/audit-log';
import { countPeople } from '@/lib/admin/people/totals';
import { settings } from '@/lib/platform/config';
import { DAY, HOUR, MINUTE } from '@/lib/platform/config/time';
import { listUpstreams } from '@/lib/signin/upstream/providers';
import { titled } from '../title';
import styles from './admin.module.css';
import { Events } from './audit/events';
import { Facts } from './facts';
import { requireAdministrator } from './guard';
import { SignIns } from './sign-ins';

async function Upstreams(): Promise<ReactNode> {
  const [t, format, upstreams] = await Promise.all([
    getTranslations('upstream.admin'),
    getFormatter(),
    listUpstreams(),
  ]);
  if (upstreams.length === 0) return null;
  return (
    <Section title={t('title')} lead={t('lead')}>
      <ul className="rows">
        {upstreams.map(({ id, name, issuer, domains }) => (
          <Row
            key={id}
            title={name}
            detail={
              <>
                <p>{issuer}</p>
                {domains.length > 0 && <p>{t('domains', { domains: format.list(domains) })}</p>}
              </>
            }
          />
        ))}
      </ul>
    </Section>
  );
}

const UNITS = [
  ['day', DAY],
  ['hour', HOUR],
  ['minute', MINUTE],
] as const;

export const generateMetadata = (): Promise<Metadata> => titled('admin.title');

export default async function OverviewPage(): Promise<ReactNode> {
  await requireAdministrator();
  const [t, format] = await Promise.all([getTranslations('admin.overview'), getFormatter()]);
  const [people, apps, { events }] = await Promise.all([countPeople(), countApps(), searchAudit({ limit: 5 })]);
  const { name, url, signup, signupDomains, auditDays, sessionSeconds, accessTokenSeconds, refreshTokenSeconds } =
    settings();
  const duration = (seconds: number): string => {
    const [unit, size] = UNITS.find(([, size]) => seconds % size === 0) ?? ['second', 1];
    return format.number(seconds / size, { style: 'unit', unit, unitDisplay: 'long' });
  };
  const active = people.estimated
    ? `≈ ${format.number(people.active, { notation: 'compact' })}`
    : format.number(people.active);
  const totals = [
    ['/admin/people?status=active', active, t('active', { count: people.active })],
    ['/admin/people?status=invited', format.number(people.invited), t('invited', { count: people.invited })],
    ['/admin/apps', format.number(apps), t('apps', { count: apps })],
  ] as const;
  return (
    <>
      <Heading title={t('title')}>{t('lead', { name })}</Heading>
      <div className={styles.totals}>
        {totals.map(([href, count, label]) => (
          <a key={href} className="card" href={href}>
            <strong>{count}</strong> <span className="muted small">{label}</span>
          </a>
        ))}
      </div>
      <SignIns />
      <Section title={t('latest')} aside={<LinkButton href="/admin/audit">{t('all')}</LinkButton>}>
        <Events events={events} />
      </Section>
      <Upstreams />
      <Section title={t('settings')} lead={t('settingsLead')}>
        <Facts
          facts={[
            { label: t('address'), value: url, source: 'KEYWARD_URL' },
            { label: t('name'), value: name, source: 'KEYWARD_NAME, KEYWARD_LOGO' },
            {
              label: t('signup'),
              value: t(`signups.${signup}`, { domains: signupDomains.join(', ') }),
              source: 'KEYWARD_SIGNUP',
            },
            { label: t('sessions'), value: duration(sessionSeconds), source: 'KEYWARD_SESSION_LIFETIME' },
            { label: t('accessTokens'), value: duration(accessTokenSeconds), source: 'KEYWARD_ACCESS_TOKEN_LIFETIME' },
            {
              label: t('refreshTokens'),
              value: duration(refreshTokenSeconds),
              source: 'KEYWARD_REFRESH_TOKEN_LIFETIME',
            },
            { label: t('retention'), value: t('days', { days: auditDays }), source: 'KEYWARD_AUDIT_DAYS' },
          ]}
        />
      </Section>
    </>
  );
}
