'use client';

import { usePathname } from 'next/navigation';
import type { ReactNode } from 'react';

export interface NavLink {
  href: string;
  label: ReactNode;
}

/** Plain links: each page checks its own level, and may have to leave for the sign-in pages. */
export function NavLinks({ links }: { links: NavLink[] }): ReactNode {
  const path = `${usePathname()}/`;
  const [current] = links
    .filter(({ href }) => path.startsWith(`${href}/`))
    .sort((a, b) => b.href.length - a.href.length);
  return links.map((link) => (
    <a key={link.href} href={link.href} aria-current={link === current ? 'page' : undefined}>
      {link.label}
    </a>
  ));
}
