import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Badge } from '@/app/ui/notice';
import type { PersonView } from '@/lib/admin/people/wire';

export async function Badges({ person: { status, administrator } }: { person: PersonView }): Promise<ReactNode> {
  const t = await getTranslations('admin.people');
  return (
    <>
      {administrator && <Badge>{t('administrator')}</Badge>}
      {status !== 'active' && (
        <Badge tone={status === 'invited' ? 'warning' : 'danger'}>{t(`statuses.${status}`)}</Badge>
      )}
    </>
  );
}
