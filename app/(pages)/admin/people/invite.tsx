'use client';

import { useTranslations } from 'next-intl';
import { type ReactNode, useState } from 'react';
import { api, detailsOf, leaveFor } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { CancelButton, Dialog } from '@/app/ui/dialog';
import { Question } from '@/app/ui/question';
import { useResume } from '@/app/ui/use-resumable';

export function Invite(): ReactNode {
  const t = useTranslations('admin.invite');
  const [draft, setDraft] = useState<string>();
  const close = (): void => setDraft(undefined);
  const asking = useResume<string>('invite', (email = '') => setDraft(email));
  const invite = async (email: string): Promise<never> => {
    const { id } = await asking(() => api('POST', '/admin/api/people', { email }), email);
    return leaveFor(`/admin/people/${id}`);
  };
  const explain = (error: unknown): string | undefined => {
    const { email } = detailsOf(error);
    return email && t(email === 'conflict' ? 'exists' : 'malformed');
  };
  return (
    <>
      <Button variant="primary" onClick={() => setDraft('')}>
        {t('title')}
      </Button>
      {draft !== undefined && (
        <Dialog title={t('title')} onClose={close}>
          <Question
            label={t('label')}
            hint={t('hint')}
            defaultValue={draft}
            inputMode="email"
            autoComplete="off"
            submit={t('send')}
            answer={invite}
            explain={explain}
          />
          <CancelButton onClick={close} />
        </Dialog>
      )}
    </>
  );
}
