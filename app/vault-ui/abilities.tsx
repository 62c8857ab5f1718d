'use client';

import { useTranslations } from 'next-intl';
import { type ReactNode, useEffect } from 'react';
import { useHydrated } from '@/app/ui/button';
import { Notice } from '@/app/ui/notice';
import { hasWebAssembly, prepareWorker } from '@/lib/vault-formats/worker';

/** Both are true until the page can tell, since most browsers have them. */
export const useWebAssembly = (): boolean => !useHydrated() || hasWebAssembly();
export const useWebAuthn = (): boolean => !useHydrated() || typeof PublicKeyCredential !== 'undefined';

/** Beside a field for a password: says at once if this browser cannot process one, and otherwise gets ready to. */
export function PasswordReadiness(): ReactNode {
  const t = useTranslations('vault.errors');
  useEffect(prepareWorker, []);
  return <Notice tone="warning">{!useWebAssembly() && t('no_wasm')}</Notice>;
}

/** Its children, or else why there are none. */
export function WithWebAuthn({ quietly, children }: { quietly?: boolean; children: ReactNode }): ReactNode {
  const t = useTranslations('vault.errors');
  return useWebAuthn() ? children : <Notice>{!quietly && t('no_webauthn')}</Notice>;
}
