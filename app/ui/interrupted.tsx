'use client';

import { useTranslations } from 'next-intl';
import { type ReactNode, useState } from 'react';
import { Notice } from './notice';
import { LAST_ACTION } from './resume';
import { useResume } from './use-resumable';

/** Says that a sign-in came between a press and its effect, where no question comes back to say so. */
export function Interrupted(): ReactNode {
  const t = useTranslations('common');
  const [shown, setShown] = useState(false);
  useResume(LAST_ACTION, () => {
    setShown(true);
    // After the click, so that nothing moves under the pointer.
    document.addEventListener('click', () => setShown(false), { once: true });
  });
  return <Notice>{shown && t('interrupted')}</Notice>;
}
