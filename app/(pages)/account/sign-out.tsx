'use client';

import { useTranslations } from 'next-intl';
import type { ReactNode } from 'react';
import { asSession, leaveFor, Refusal } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { ConfirmButton } from '@/app/ui/dialog';
import { Notice } from '@/app/ui/notice';
import { useAction } from '@/app/ui/use-action';

async function signOut(): Promise<never> {
  await asSession('DELETE', '/sessions/current').catch((error: unknown) => {
    const alreadyEnded = error instanceof Refusal && error.status === 401;
    if (!alreadyEnded) throw error;
  });
  return leaveFor('/auth/signed-out');
}

/** With a `warning`, it asks first. */
export function SignOut({ warning }: { warning?: { title: string; notice: ReactNode } }): ReactNode {
  const t = useTranslations('account');
  const { run, busy, error } = useAction(signOut);
  if (warning) {
    return (
      <ConfirmButton variant="quiet" label={t('signOut')} title={warning.title} action={signOut}>
        {warning.notice}
      </ConfirmButton>
    );
  }
  return (
    <>
      <Notice tone="danger">{error}</Notice>
      <Button variant="quiet" busy={busy} onClick={() => run()}>
        {t('signOut')}
      </Button>
    </>
  );
}
