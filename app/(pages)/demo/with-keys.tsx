'use client';

import type { Keys } from '@keyward/client';
import { useKeyward } from '@keyward/client/react';
import { useTranslations } from 'next-intl';
import { type ReactNode, useMemo, useState } from 'react';
import { Button } from '@/app/ui/button';
import { Notice } from '@/app/ui/notice';
import { Section } from '@/app/ui/section';
import { useAction, useExplain } from '@/app/ui/use-action';
import { SessionEnded } from './failures';
import { type DemoApp, keyClient } from './keys';
import { SignInButton } from './sign-in';

export interface SignedIn {
  app: DemoApp;
  sub: string;
  keysJwe: string;
  accessToken: string;
}

/** Shows its children for as long as this browser has the person's keys, which a sign-out in any tab ends. */
export function WithKeys({
  app,
  sub,
  keysJwe,
  accessToken,
  children,
}: SignedIn & { children(keys: Keys): ReactNode }): ReactNode {
  const t = useTranslations('demo.notes');
  const explain = useExplain();
  const { issuer, clientId } = app;
  const client = useMemo(() => keyClient({ issuer, clientId }, accessToken), [issuer, clientId, accessToken]);
  const { status, me, error } = useKeyward(client, { sub, keysJwe });
  const [ended, setEnded] = useState(false);
  const acceptReset = useAction(() => client.receive({ sub, keysJwe, acceptReset: true }));

  if (status === 'signed_out') {
    return <Section title={t('title')} lead={t('locked')} aside={<SignInButton app={app} label={t('unlock')} />} />;
  }
  if (!me) {
    const isReset = error?.code === 'key_reset';
    return (
      <Section title={t('title')}>
        <Notice tone="warning">{isReset && t('reset')}</Notice>
        <Notice tone="danger">{isReset ? acceptReset.error : error && explain(error)}</Notice>
        {isReset && (
          <div className="actions">
            <Button busy={acceptReset.busy} onClick={() => acceptReset.run()}>
              {t('acceptReset')}
            </Button>
          </div>
        )}
      </Section>
    );
  }
  return (
    <SessionEnded value={() => setEnded(true)}>
      {ended && (
        <Section title={t('ended')} lead={t('draftKept')} aside={<SignInButton app={app} label={t('signInAgain')} />} />
      )}
      {children(me)}
    </SessionEnded>
  );
}
