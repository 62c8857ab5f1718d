'use client';

import { useTranslations } from 'next-intl';
import { type ReactNode, useEffect, useRef, useState, useSyncExternalStore } from 'react';
import { Refusal } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { Heading } from '@/app/ui/heading';
import { Notice } from '@/app/ui/notice';
import { useAction } from '@/app/ui/use-action';

type Outcome = 'done' | 'expired' | 'broken' | 'refused';

const UNKNOWN_ACCOUNT = 102;

function onHashChange(notify: () => void): () => void {
  addEventListener('hashchange', notify);
  return () => removeEventListener('hashchange', notify);
}

function parseLink(fragment: string): { uid: string; code: string } | undefined {
  const { uid = '', code = '' } = Object.fromEntries(new URLSearchParams(fragment.slice(1)));
  return /^[\da-f-]{36}$/i.test(uid) && /^[\da-f]{64}$/i.test(code) ? { uid, code } : undefined;
}

async function verify(fragment: string): Promise<Outcome> {
  const response = await fetch('/v1/recovery_email/verify_code', {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(parseLink(fragment)),
  }).catch(() => Promise.reject(new Refusal(0)));
  if (response.ok) return 'done';
  const { errno, message, retryAfter } = await response.json().catch(() => ({}));
  if (response.status !== 400) throw new Refusal(response.status, {}, message, retryAfter);
  if (errno === UNKNOWN_ACCOUNT) return 'expired';
  return message === 'Incorrect verification code' ? 'broken' : 'refused';
}

/** It waits for a press: some mail scanners run scripts, and would confirm an account that a stranger made. */
function Confirmation({ fragment }: { fragment?: string }): ReactNode {
  const t = useTranslations('sync.verify');
  const [outcome, setOutcome] = useState<Outcome>();
  const confirm = useAction(async () => setOutcome(await verify(fragment ?? '')));
  const root = useRef<HTMLDivElement>(null);
  useEffect(() => {
    if (outcome) root.current?.querySelector('h1')?.focus();
  }, [outcome]);

  const state = outcome ?? (fragment === undefined || parseLink(fragment) ? 'ask' : 'broken');
  return (
    <div className="stack" ref={root}>
      <Heading title={t(`${state}.title`)}>{t(`${state}.body`)}</Heading>
      {state === 'ask' && (
        <>
          <Notice tone="danger">{confirm.error}</Notice>
          <Button variant="primary" busy={confirm.busy} onClick={() => confirm.run()}>
            {t('confirm')}
          </Button>
          <p className="muted small">{t('notYou')}</p>
        </>
      )}
    </div>
  );
}

export function VerifyEmail(): ReactNode {
  const fragment = useSyncExternalStore(
    onHashChange,
    () => location.hash,
    () => undefined,
  );
  return <Confirmation key={fragment} fragment={fragment} />;
}
