'use client';

import { type ReactNode, useEffect } from 'react';
import { Heading } from './heading';

/** One screen of several on a page. Unless a field took the focus, its title does, so that screen readers hear it. */
export function Step({ title, lead, children }: { title: string; lead?: ReactNode; children?: ReactNode }): ReactNode {
  useEffect(() => {
    if (title && document.activeElement === document.body) document.querySelector('h1')?.focus();
  }, [title]);
  return (
    <>
      <Heading title={title}>{lead}</Heading>
      {children}
    </>
  );
}

export function Waiting({ children }: { children: ReactNode }): ReactNode {
  return (
    <p className="actions muted" role="status">
      <span className="spinner" />
      {children}
    </p>
  );
}

export const strong = (text: ReactNode): ReactNode => <strong>{text}</strong>;
