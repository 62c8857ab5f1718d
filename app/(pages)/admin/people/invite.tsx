'use client';

import { useTranslations } from 'next-intl';
import { type ReactNode, useState } from 'react';
import { api, detailsOf, leaveFor } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { Dialog } from '@/app/ui/dialog';
import { Question } from '@/app/ui/question';
import type { PersonView } from '@/lib/admin/people/wire';

async function invite(email: string): Promise<never> {
  const { id } = await api<PersonView>('POST', '/admin/api/people', { email });
  return leaveFor(`/admin/people/${id}`);
}

export function Invite(): ReactNode {
  const t = useTranslations('admin.invite');
  const common = useTranslations('common');
  const [open, setOpen] = useState(false);
  const explain = (error: unknown): string | undefined => {
    const { email } = detailsOf(error);
    return email && t(email === 'conflict' ? 'exists' : 'malformed');
  };
  return (
    <>
      <Button variant="primary" onClick={() => setOpen(true)}>
        {t('title')}
      </Button>
      {open && (
        <Dialog title={t('title')} onClose={() => setOpen(false)}>
          <Question
            label={t('label')}
            hint={t('hint')}
            inputMode="email"
            autoComplete="off"
            submit={t('send')}
            answer={invite}
            explain={explain}
          />
          <Button variant="quiet" onClick={() => setOpen(false)}>
            {common('cancel')}
          </Button>
        </Dialog>
      )}
    </>
  );
}
