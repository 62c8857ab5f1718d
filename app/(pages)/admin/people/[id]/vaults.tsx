import { getFormatter, getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { ConfirmChange } from '@/app/ui/change-button';
import { Row, Section } from '@/app/ui/section';
import type { PersonDetails } from '@/lib/admin/people/wire';

export async function Vaults({ person }: { person: PersonDetails }): Promise<ReactNode> {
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
