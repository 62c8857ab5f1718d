import type { ReactNode } from 'react';
import { Brand } from './brand';
import { ForgetIdToken } from './forget-id-token';
import { Interrupted } from './interrupted';
import { KeepFocus } from './keep-focus';
import { type NavLink, NavLinks } from './nav-links';
import { PatientRefresh } from './patient-refresh';

interface ShellProps {
  /** Names the navigation for screen readers. */
  label: string;
  links: NavLink[];
  /** The right end of the top bar. */
  corner?: ReactNode;
  /** The page that has a `PhoneMenu`. On a phone, a link back to it then stands in for the row of links. */
  home?: string;
  children: ReactNode;
}

/** The frame of the signed-in pages. */
export function Shell({ label, links, corner, home, children }: ShellProps): ReactNode {
  return (
    <div className="shell">
      <ForgetIdToken />
      <KeepFocus />
      <PatientRefresh />
      <header className="shell-bar">
        <Brand />
        {corner}
      </header>
      <nav className="shell-nav" aria-label={label}>
        {home && (
          <a className="shell-back" href={home}>
            {label}
          </a>
        )}
        <NavLinks links={links} />
      </nav>
      <main className="shell-main stack">
        <Interrupted />
        {children}
      </main>
    </div>
  );
}

export function PhoneMenu({ label, links }: Pick<ShellProps, 'label' | 'links'>): ReactNode {
  return (
    <nav className="card phone-menu" aria-label={label}>
      <ul>
        {links.map((link) => (
          <li key={link.href}>
            <a href={link.href}>{link.label}</a>
          </li>
        ))}
      </ul>
    </nav>
  );
}
