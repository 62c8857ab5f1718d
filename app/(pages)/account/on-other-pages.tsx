'use client';

import { usePathname } from 'next/navigation';
import type { ReactNode } from 'react';

/** For a part of the layout that the first page says in its own way. */
export function OnOtherPages({ children }: { children: ReactNode }): ReactNode {
  return usePathname() === '/account' ? null : children;
}
