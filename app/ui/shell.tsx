import type { ReactNode } from 'react';
import { Brand } from './brand';
import { type NavLink, NavLinks } from './nav-links';

interface ShellProps {
  /** Names the navigation for screen readers. */
  label: string;
  links: NavLink[];
  /** The right end of the top bar. */
  corner?: ReactNode;
  children: ReactNode;
}

/** The frame of the signed-in pages. */
export function Shell({ label, links, corner, children }: ShellProps): ReactNode {
  return (
    <div className="shell">
      <header className="shell-bar">
        <Brand />
        {corner}
      </header>
      <nav className="shell-nav" aria-label={label}>
        <NavLinks links={links} />
      </nav>
      <main className="shell-main stack">{children}</main>
    </div>
  );
}
