import { type ReactNode, useId } from 'react';

interface SectionProps {
  title: string;
  lead?: ReactNode;
  /** A button or badge beside the title. */
  aside?: ReactNode;
  children?: ReactNode;
}

export function Section({ title, lead, aside, children }: SectionProps): ReactNode {
  const id = useId();
  return (
    <section className="card stack" aria-labelledby={id}>
      <header className="row">
        <div className="row-text">
          <h2 id={id}>{title}</h2>
          {lead && <p className="muted">{lead}</p>}
        </div>
        {aside}
      </header>
      {children}
    </section>
  );
}

interface RowProps {
  icon?: ReactNode;
  title: ReactNode;
  detail?: ReactNode;
  /** Its buttons. */
  children?: ReactNode;
}

/** An item of a `<ul className="rows">`. */
export function Row({ icon, title, detail, children }: RowProps): ReactNode {
  return (
    <li className="row">
      {icon}
      <div className="row-text">
        <p className="row-title">{title}</p>
        {detail && <div className="muted small">{detail}</div>}
      </div>
      {children && <div className="actions">{children}</div>}
    </li>
  );
}
