import type { ReactNode } from 'react';

export type Tone = 'info' | 'success' | 'warning' | 'danger';

/** Renders nothing without children, so an error that may be absent can be passed as it is. */
export function Notice({ tone = 'info', children }: { tone?: Tone; children?: ReactNode }): ReactNode {
  if (!children) return null;
  return (
    <div className={`notice tone-${tone}`} role={tone === 'danger' ? 'alert' : 'status'}>
      {children}
    </div>
  );
}

export function Badge({ tone = 'info', children }: { tone?: Tone; children: ReactNode }): ReactNode {
  return <span className={`badge tone-${tone}`}>{children}</span>;
}
