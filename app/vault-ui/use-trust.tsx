'use client';

import { useTranslations } from 'next-intl';
import { type ReactNode, useState } from 'react';
import { Checkbox } from '@/app/ui/field';

/** The offer to trust this browser, for an account without a password. */
export function useTrust(): { trusted: boolean; offer: ReactNode } {
  const t = useTranslations('vault');
  const [trusted, setTrusted] = useState(false);
  return { trusted, offer: <Checkbox label={t('trust')} checked={trusted} onChange={() => setTrusted(!trusted)} /> };
}
