'use client';

import { useTranslations } from 'next-intl';
import { type ReactNode, useState } from 'react';
import { CancelButton, Dialog } from '@/app/ui/dialog';
import { isBareKeyring } from '@/lib/vault-formats/stored';
import { ForgotLink } from './forgot-link';
import type { LockedVault, OpenVault } from './store';
import { fetchLocked, openFromThisBrowser } from './store';
import { UnlockForm, type VaultOwner } from './unlock-form';

/** `open` gives the vault, asking in `dialog` if it must, or nothing if the person declines. */
export function useVault(holder: VaultOwner): { open(): Promise<OpenVault | undefined>; dialog: ReactNode } {
  const t = useTranslations();
  const [asking, setAsking] = useState<{ locked: LockedVault; settle(vault?: OpenVault): void }>();
  const open = async (): Promise<OpenVault | undefined> => {
    const remembered = await openFromThisBrowser(holder.accountId);
    if (remembered) return remembered;
    const locked = await fetchLocked(holder.accountId);
    const vault = await new Promise<OpenVault | undefined>((settle) => setAsking({ locked, settle }));
    setAsking(undefined);
    return vault;
  };
  const dialog = asking && (
    <Dialog title={t('vault.unlock.title')} onClose={() => asking.settle()}>
      <UnlockForm holder={holder} locked={asking.locked} opened={asking.settle} />
      {isBareKeyring(asking.locked.data) && <ForgotLink label={t('vault.unlock.lostAll')} />}
      <CancelButton onClick={() => asking.settle()} />
    </Dialog>
  );
  return { open, dialog };
}
