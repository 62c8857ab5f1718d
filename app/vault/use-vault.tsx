'use client';

import { useTranslations } from 'next-intl';
import { type ReactNode, useState } from 'react';
import { CancelButton, Dialog } from '@/app/ui/dialog';
import type { Vault } from '@/lib/vault/vault';
import { fetchLocked, openFromThisBrowser } from './store';
import type { Locked } from './unlock';
import { type Holder, UnlockForm } from './unlock-form';

/** `open` gives the vault, asking in `dialog` if it must, or nothing if the person declines. */
export function useVault(holder: Holder): { open(): Promise<Vault | undefined>; dialog: ReactNode } {
  const t = useTranslations();
  const [asking, setAsking] = useState<{ locked: Locked; settle(vault?: Vault): void }>();
  const open = async (): Promise<Vault | undefined> => {
    const remembered = await openFromThisBrowser(holder.accountId);
    if (remembered) return remembered;
    const locked = await fetchLocked(holder.accountId);
    const vault = await new Promise<Vault | undefined>((settle) => setAsking({ locked, settle }));
    setAsking(undefined);
    return vault;
  };
  const dialog = asking && (
    <Dialog title={t('vault.unlock.title')} onClose={() => asking.settle()}>
      <UnlockForm holder={holder} locked={asking.locked} opened={asking.settle} />
      <CancelButton onClick={() => asking.settle()} />
    </Dialog>
  );
  return { open, dialog };
}
