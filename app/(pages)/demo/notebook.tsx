'use client';

import type { Keys } from '@keyward/client';
import { useTranslations } from 'next-intl';
import { type ReactNode, useEffect, useEffectEvent, useState } from 'react';
import { Button } from '@/app/ui/button';
import { Notice } from '@/app/ui/notice';
import { Section } from '@/app/ui/section';
import { useAction } from '@/app/ui/use-action';
import type { StoredNote } from '@/lib/signin/demo/notes';
import type { StoredShare } from '@/lib/signin/demo/shares';
import { SessionEnded } from './failures';
import { type DemoApp, keyClient, refusalOf } from './keys';
import { Notes } from './notes';
import { Received } from './received';
import { SignInButton } from './sign-in';

interface NotebookProps {
  app: DemoApp;
  sub: string;
  keysJwe: string;
  accessToken: string;
  notes: StoredNote[];
  shares: StoredShare[];
}

export function Notebook({ app, sub, keysJwe, accessToken, notes, shares }: NotebookProps): ReactNode {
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
      <Notes app={app} keys={keys} notes={notes} />
      <Received app={app} keys={keys} shares={shares} />
    </SessionEnded>
  );
}
