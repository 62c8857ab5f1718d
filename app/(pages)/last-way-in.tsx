import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Notice } from '@/app/ui/notice';

/** The warning before a sign-out, where `isLastWayIn`. */
export async function LastWayIn(): Promise<ReactNode> {
  const t = await getTranslations('account.lastWayIn');
  return <Notice tone="warning">{t.rich('body', { keys: (text) => <a href="/account/keys">{text}</a> })}</Notice>;
}
