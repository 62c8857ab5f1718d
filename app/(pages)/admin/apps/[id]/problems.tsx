import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { LinkButton } from '@/app/ui/link-button';
import { Row, Section } from '@/app/ui/section';
import { Ago } from '@/app/ui/time';
import { searchAudit } from '@/lib/admin/audit-log';
import { listProblems } from '@/lib/signin/clients/problems';
import { Events } from '../../audit/events';

export async function Problems({ clientId }: { clientId: string }): Promise<ReactNode> {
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

export async function Refusals({ clientId }: { clientId: string }): Promise<ReactNode> {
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
