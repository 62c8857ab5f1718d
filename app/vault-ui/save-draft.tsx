'use client';

import { useTranslations } from 'next-intl';
import { type ReactNode, useEffect, useEffectEvent, useState } from 'react';
import { Button } from '@/app/ui/button';
import { Notice } from '@/app/ui/notice';
import { useAction } from '@/app/ui/use-action';
import type { Draft } from './bare-vault';
import { RecoveryKeySheet } from './recovery-key-sheet';
import { useTrust } from './use-trust';

interface SaveDraftProps {
  email: string;
  draft(): Promise<Draft>;
  store(draft: Draft, trusted: boolean): Promise<unknown>;
}

/** The recovery key of a vault that has no password, which is stored only once this is confirmed. */
export function SaveDraft({ email, draft: getDraft, store }: SaveDraftProps): ReactNode {
  const t = useTranslations('common.crash');
  const [draft, setDraft] = useState<Draft>();
  const { trusted, offer } = useTrust();
  const make = useAction(async () => setDraft(await getDraft()));
  const start = useEffectEvent(make.run);
  useEffect(() => {
    start();
  }, []);
  if (!draft) {
    return (
      <>
        <Notice tone="danger">{make.error}</Notice>
        {make.error && <Button onClick={() => make.run()}>{t('retry')}</Button>}
      </>
    );
  }
  return (
    <RecoveryKeySheet
      text={draft.recoveryKey}
      displaced={draft.displaced}
      email={email}
      confirm={() => store(draft, trusted)}
    >
      {offer}
    </RecoveryKeySheet>
  );
}
