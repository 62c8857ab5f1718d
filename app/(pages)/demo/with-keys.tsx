'use client';

import type { Keys } from '@keyward/client';
import { useTranslations } from 'next-intl';
import { type ReactNode, useEffect, useEffectEvent, useState } from 'react';
import { Button } from '@/app/ui/button';
import { Notice } from '@/app/ui/notice';
import { Section } from '@/app/ui/section';
import { useAction } from '@/app/ui/use-action';
import { SessionEnded } from './failures';
import { type DemoApp, keyClient, refusalOf } from './keys';
import { SignInButton } from './sign-in';

export interface SignedIn {
  app: DemoApp;
  sub: string;
  keysJwe: string;
  accessToken: string;
}

/** Shows its children once this browser has the person's keys. */
export function WithKeys({
  app,
  sub,
  keysJwe,
  accessToken,
  children,
}: SignedIn & { children(keys: Keys): ReactNode }): ReactNode {
  const t = useTranslations('demo.notes');
  const [keys, setKeys] = useState<Keys | 'locked' | 'reset'>();
  const [ended, setEnded] = useState(false);
  const receive = useAction(async (acceptReset: boolean) => {
    try {
      setKeys((await keyClient(app, accessToken).receive({ sub, keysJwe, acceptReset })) ?? 'locked');
    } catch (error) {
      if (refusalOf(error)?.code !== 'key_reset') throw error;
      setKeys('reset');
    }
  });
  const start = useEffectEvent(() => receive.run(false));
  useEffect(() => {
    start();
  }, []);

  if (keys === 'locked') {
    return <Section title={t('title')} lead={t('locked')} aside={<SignInButton app={app} label={t('unlock')} />} />;
  }
  if (keys === undefined || keys === 'reset') {
    return (
      <Section title={t('title')}>
        <Notice tone="warning">{keys && t('reset')}</Notice>
        <Notice tone="danger">{receive.error}</Notice>
        {keys && (
          <div className="actions">
            <Button busy={receive.busy} onClick={() => receive.run(true)}>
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
      {children(keys)}
    </SessionEnded>
  );
}
