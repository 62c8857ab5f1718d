'use client';

import { useTranslations } from 'next-intl';
import type { ReactNode } from 'react';
import { asSession, detailsOf, leaveFor, reload, stepUp } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { Notice } from '@/app/ui/notice';
import { useAction } from '@/app/ui/use-action';
import { signInPath } from '@/lib/signin/clients/sign-in-url';

async function switchTo(id: string, email: string): Promise<never> {
  const returnTo = location.pathname;
  await asSession('PUT', '/sessions/current/identity', { identity_id: id }).catch((error: unknown) =>
    // The sign-in asks only for the step that the other address adds.
    detailsOf(error).required_acr ? leaveFor(signInPath({ returnTo, email })) : stepUp(error),
  );
  // `leaveFor` would load nothing: a sign-in leaves a fragment, and the URL differs only in that.
  return reload();
}

export function SwitchButton({ id, email }: { id: string; email: string }): ReactNode {
  const t = useTranslations('account.addresses');
  const { run, busy, error } = useAction(switchTo);
  return (
    <>
      <Button busy={busy} aria-label={t('switchTo', { address: email })} onClick={() => run(id, email)}>
        {t('switch')}
      </Button>
      <Notice tone="danger">{error}</Notice>
    </>
  );
}
