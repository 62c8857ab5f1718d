'use client';
import { type ReactNode, useEffect, useEffectEvent, useState } from 'react';
import { Notice } from '@/app/ui/notice';
import { useAction } from '@/app/ui/use-action';
import { type Draft, draftVault } from './bare-vault';
import { RecoveryKeySheet } from './recovery-key-sheet';
import { useTrust } from './use-trust';

interface SaveDraftProps {
  email: string;
  /** Without one, it makes its own. */
  draft?: Draft;
  store(draft: Draft, trusted: boolean): Promise<unknown>;
}

/** The recovery key of a vault that has no password, which is stored only once this is confirmed. */
export function SaveDraft({ email, draft: given, store }: SaveDraftProps): ReactNode {
  const [draft, setDraft] = useState(given);
  const { trusted, offer } = useTrust();
  const make = useAction(async () => setDraft(await draftVault()));
  const start = useEffectEvent(() => draft || make.run());
  useEffect(() => {
    start();
  }, []);
  if (!draft) return <Notice tone="danger">{make.error}</Notice>;
  return (
    <RecoveryKeySheet text={draft.recoveryKey} email={email} confirm={() => store(draft, trusted)}>
      {offer}
    </RecoveryKeySheet>
  );
}
