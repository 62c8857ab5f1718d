'use client';

import { useTranslations } from 'next-intl';
import type { ReactNode } from 'react';
import { Button } from '@/app/ui/button';
import { Notice } from '@/app/ui/notice';
import { useAction } from '@/app/ui/use-action';
import type { KeyWrap } from '@/lib/vault-formats/wraps';
import { WithWebAuthn } from './abilities';
import { openWithPasskey, type PasskeyOpener } from './passkeys';
import { useExplainVault } from './use-explain-vault';

/** Offers the passkeys that have a wrap, if any do. */
export function PasskeyButton({
  wraps,
  open,
}: {
  wraps: KeyWrap[];
  open(opener: PasskeyOpener): Promise<unknown>;
}): ReactNode {
  const t = useTranslations('vault');
  const ids = wraps.flatMap(({ credential_id }) => credential_id ?? []);
  const touch = useAction(() => openWithPasskey(ids, open), useExplainVault(t('errors.no_prf')));
  if (ids.length === 0) return null;
  return (
    <>
      <WithWebAuthn quietly>
        <Button busy={touch.busy} onClick={() => touch.run()}>
          {t('unlock.passkey')}
        </Button>
      </WithWebAuthn>
      <Notice tone="danger">{touch.error}</Notice>
    </>
  );
}
