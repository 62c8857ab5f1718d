'use client';

import { SessionProvider, signIn, signOut } from 'next-auth/react';
import { useTranslations } from 'next-intl';
import { type ReactNode, useEffect, useEffectEvent } from 'react';
import { leaveFor } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { Notice } from '@/app/ui/notice';
import { useAction } from '@/app/ui/use-action';
import { answered } from './failures';
import { type DemoApp, keyClient } from './keys';
import { forgetDrafts } from './note-form';

/** Only tells next-auth's client where its routes are. The page reads the session on the server. */
export function DemoAuth({ children }: { children: ReactNode }): ReactNode {
  return (
    <SessionProvider basePath="/demo/api/auth" session={null} refetchOnWindowFocus={false}>
      {children}
    </SessionProvider>
  );
}

/** For a page without a session, which may have ended at Keyward: no key stays behind in this browser. */
export function ForgetKeys({ app: { issuer, clientId } }: { app: DemoApp }): null {
  useEffect(() => {
    // A browser that cannot store keys has none to forget, and says so at the sign-in.
    keyClient({ issuer, clientId })
      .forget()
      .catch(() => {});
  }, [issuer, clientId]);
  return null;
}

/** When next-auth cannot reach its server, it leaves for an error page that cannot be reached either. */
const requireServer = (): Promise<Response> => answered(fetch('/demo/api/auth/providers'));

export function SignInButton({
  app,
  label,
  atOnce = false,
}: {
  app: DemoApp;
  label: string;
  atOnce?: boolean;
}): ReactNode {
  const go = useAction(async () => {
    await requireServer();
    await signIn('keyward', { callbackUrl: location.pathname }, { keys_jwk: await keyClient(app).request() });
  });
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

export function SignOutButton({ app }: { app: DemoApp }): ReactNode {
  const t = useTranslations('demo');
  const leave = useAction(async () => {
    await keyClient(app).forget();
    forgetDrafts();
    await requireServer();
    await signOut({ redirect: false });
    const query = new URLSearchParams({ client_id: app.clientId, post_logout_redirect_uri: `${app.issuer}/demo` });
    await leaveFor(`${app.issuer}/_/oauth2/sessions/logout?${query}`);
  });
  return (
    <>
      <Button busy={leave.busy} onClick={() => leave.run()}>
        {t('signOut')}
      </Button>
      <Notice tone="danger">{leave.error}</Notice>
    </>
  );
}
