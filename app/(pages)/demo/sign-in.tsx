'use client';

import { SessionProvider, signIn, signOut } from 'next-auth/react';
import { useTranslations } from 'next-intl';
import { type ReactNode, useEffect, useEffectEvent } from 'react';
import { leaveFor } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { Notice } from '@/app/ui/notice';
import { useAction } from '@/app/ui/use-action';
import { requestKeys } from './keys';

/** Only tells next-auth's client where its routes are. The page reads the session on the server. */
export function DemoAuth({ children }: { children: ReactNode }): ReactNode {
  return (
    <SessionProvider basePath="/demo/api/auth" session={null} refetchOnWindowFocus={false}>
      {children}
    </SessionProvider>
  );
}

export function SignInButton({ label, atOnce = false }: { label: string; atOnce?: boolean }): ReactNode {
  const go = useAction(async () => signIn('keyward', { callbackUrl: '/demo' }, { keys_jwk: await requestKeys() }));
  const start = useEffectEvent(() => {
    if (!atOnce) return;
    // Otherwise the Back button would lead straight forward again.
    history.replaceState(null, '', '/demo');
    go.run();
  });
  useEffect(() => start(), []);
  return (
    <>
      <Button variant="primary" busy={go.busy} onClick={() => go.run()}>
        {label}
      </Button>
      <Notice tone="danger">{go.error}</Notice>
    </>
  );
}

export function SignOutButton({ providerUrl }: { providerUrl: string }): ReactNode {
  const t = useTranslations('demo');
  const leave = useAction(async () => {
    sessionStorage.clear();
    await signOut({ redirect: false });
    await leaveFor(providerUrl);
  });
  return (
    <Button busy={leave.busy} onClick={() => leave.run()}>
      {t('signOut')}
    </Button>
  );
}
