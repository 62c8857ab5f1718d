'use client';

import { useTranslations } from 'next-intl';
import type { ReactNode } from 'react';
import { useHydrated } from './button';
import { Notice } from './notice';

/** Only the browser knows whether it gives this address WebCrypto. */
export function NeedsHttps(): ReactNode {
  const t = useTranslations('common');
  return <Notice tone="danger">{useHydrated() && !isSecureContext && t('needsHttps')}</Notice>;
}
