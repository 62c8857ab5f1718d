import type { Metadata } from 'next';
import { redirect } from 'next/navigation';
import { getFormatter, getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Heading } from '@/app/ui/heading';
import { Notice } from '@/app/ui/notice';
import { Screen } from '@/app/ui/screen';
import { isolate } from '@/lib/platform/i18n/isolate';
import { CLOCK_TOLERANCE } from '@/lib/signin/upstream/client';
import { type Findings, openTest } from '@/lib/signin/upstream/test-link';
import { type PageProps, queryOf } from '../../../query';
import { titled } from '../../../title';
import { Dropped } from '../dropped';
import styles from './test.module.css';

export const generateMetadata = (): Promise<Metadata> => titled('upstream.test.name');

async function Facts({ findings }: { findings: Findings }): Promise<ReactNode> {
  const [t, format] = await Promise.all([getTranslations('upstream.test'), getFormatter()]);
  const { addressRule, droppedGroups, authTime, clockDifference } = findings;
  const own = (text: string | undefined): ReactNode => (text ? <bdi>{text}</bdi> : t('none'));
  const direction = clockDifference > 0 ? 'ahead' : clockDifference < 0 ? 'behind' : 'same';
  const facts = {
    subject: own(findings.subject),
    linkedTo: own(findings.linkedTo),
    address: own(findings.email),
    proved: addressRule ? t(`rules.${addressRule}`) : t('none'),
    name: own(findings.name),
    kept: own(findings.groups.join(', ')),
    dropped: droppedGroups ? <Dropped dropped={droppedGroups} /> : t('none'),
    authTime: authTime
      ? format.dateTime(authTime * 1000, { dateStyle: 'medium', timeStyle: 'long', timeZone: 'UTC' })
      : t('noAuthTime'),
    clock: t('clock', { direction, seconds: Math.abs(clockDifference) }),
  };
  return (
    <>
      <Notice tone="warning">{Math.abs(clockDifference) > CLOCK_TOLERANCE && t('clockWarning')}</Notice>
      <Notice tone="warning">
        {findings.userinfoFailure && t('userinfoFailed', { message: findings.userinfoFailure })}
      </Notice>
      <dl className={styles.facts}>
        {(Object.keys(facts) as (keyof typeof facts)[]).map((name) => (
          <div key={name}>
            <dt className="muted small">{t(`facts.${name}`)}</dt>
            <dd>{facts[name]}</dd>
          </div>
        ))}
      </dl>
      {(['idToken', 'userinfo'] as const)
        .filter((source) => findings[source])
        .map((source) => (
          <section key={source}>
            <h2>{t(source)}</h2>
            <pre className={styles.claims} translate="no">
              {findings[source]}
            </pre>
          </section>
        ))}
    </>
  );
}

export default async function UpstreamTestPage(props: PageProps): Promise<ReactNode> {
  const [t, { token = '' }] = await Promise.all([getTranslations('upstream'), queryOf(props)]);
  const test = await openTest(token);
  if (!test)
    return (
      <Screen>
        <Heading title={t('test.expired')}>{t('test.expiredLead')}</Heading>
      </Screen>
    );
  if ('url' in test) redirect(test.url);
  const { refusal, findings } = test.report;
  const provider = isolate(test.report.provider);
  return (
    <Screen>
      <Heading title={t('test.title', { provider })}>{t('test.lead')}</Heading>
      {refusal && (
        <Notice tone="danger">
          <p>{t('test.refused', { text: t(`failed.reasons.${refusal.reason}`, { provider }) })}</p>
          <p>{t('test.cause', { message: refusal.message })}</p>
        </Notice>
      )}
      {findings && <Facts findings={findings} />}
    </Screen>
  );
}
