import type { ReactNode } from 'react';

/** A page's title, and the sentence under it. */
export function Heading({ title, children }: { title: string; children?: ReactNode }): ReactNode {
  return (
    <header className="heading">
      <h1 tabIndex={-1}>{title}</h1>
      {children && <p className="muted">{children}</p>}
    </header>
  );
}
