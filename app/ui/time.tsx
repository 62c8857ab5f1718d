'use client';

import { useFormatter, useNow } from 'next-intl';
import type { ReactNode } from 'react';
import { useHydrated } from './button';

/** How long ago, with the exact moment in the reader's time zone on hover. */
export function Ago({ date }: { date: Date | string }): ReactNode {
  const format = useFormatter();
  const now = useNow();
  const moment = new Date(date);
  const title = useHydrated() ? moment.toLocaleString(document.documentElement.lang) : undefined;
  return (
    <time dateTime={moment.toISOString()} title={title}>
      {format.relativeTime(moment, moment > now ? moment : now)}
    </time>
  );
}
