import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Row, Section } from '@/app/ui/section';
import { Ago } from '@/app/ui/time';
import { listProblems } from '@/lib/signin/clients/problems';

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
