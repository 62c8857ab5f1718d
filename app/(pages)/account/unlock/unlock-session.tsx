'use client';

import { useTranslations } from 'next-intl';
import { type ReactNode, useEffect, useEffectEvent } from 'react';
import { leaveFor, stepUp } from '@/app/ui/api';
import { Button } from '@/app/ui/button';
import { Notice } from '@/app/ui/notice';
import { useAction } from '@/app/ui/use-action';
import { showProof } from '@/app/vault-ui/this-browser';
import type { VaultOwner } from '@/app/vault-ui/unlock-form';
import { useExplainVault } from '@/app/vault-ui/use-explain-vault';
import { useVault } from '@/app/vault-ui/use-vault';

export function UnlockSession({ holder, destination }: { holder: VaultOwner; destination: string }): ReactNode {
  const t = useTranslations('vault.unlock');
  const vault = useVault(holder);
  const unlock = useAction(async () => {
    const key = (await vault.open().catch(stepUp))?.key;
    if (key) await showProof(key).then(() => leaveFor(destination, { replace: true }));
  }, useExplainVault());
  const start = useEffectEvent(unlock.run);
  useEffect(() => {
    start();
  }, []);
  return (
    <div className="actions">
      <Button variant="primary" busy={unlock.busy} onClick={() => unlock.run()}>
        {t('title')}
      </Button>
      <Notice tone="danger">{unlock.error}</Notice>
      {vault.dialog}
    </div>
  );
}
