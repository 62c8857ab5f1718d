'use client';

import { usePathname } from 'next/navigation';
import type { ReactNode } from 'react';

export interface NavLink {
  href: string;
  label: ReactNode;
}

/** On a phone the links are one row that scrolls. `scrollIntoView` would move the page as well. */
function bringToMiddle(link: HTMLAnchorElement | null): void {
  const row = link?.parentElement;
  if (row) row.scrollLeft = link.offsetLeft - (row.clientWidth - link.offsetWidth) / 2;
}

/** Plain links: each page checks its own level, and may have to leave for the sign-in pages. */
export function NavLinks({ links }: { links: NavLink[] }): ReactNode {
  const path = `${usePathname()}/`;
  const [current] = links
    .filter(({ href }) => path.startsWith(`${href}/`))
    .sort((a, b) => b.href.length - a.href.length);
  return links.map((link) => (
    <a key={link.href} href={link.href} {...(link === current && { 'aria-current': 'page', ref: bringToMiddle })}>
      {link.label}
    </a>
  ));
}
