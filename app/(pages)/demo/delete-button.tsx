'use client';

import { useTranslations } from 'next-intl';
import type { ReactNode } from 'react';
import { ConfirmButton } from '@/app/ui/dialog';
import { useFailure } from './failures';

/** Asks before a note goes, with the `files` that it has. */
export function DeleteButton({ action, files = 0 }: { action(): Promise<unknown>; files?: number }): ReactNode {
  const t = useTranslations('demo.notes');
  return (
    <ConfirmButton variant="quiet" label={t('delete')} title={t('deleteTitle')} action={action} explain={useFailure()}>
      <p>
        {files > 0 && t('deleteFiles', { count: files })} {t('deleteBody')}
      </p>
    </ConfirmButton>
  );
}
