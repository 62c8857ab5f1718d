import type { ReactNode } from 'react';
import { CopyButton } from '@/app/ui/copy-button';
import styles from './admin.module.css';

export interface Fact {
  label: string;
  value: ReactNode;
  /** The setting that it comes from. */
  source?: string;
}

/** Labelled values. Those without a value are left out. */
export function Facts({ facts }: { facts: Fact[] }): ReactNode {
  return (
    <dl className={styles.facts}>
      {facts
        .filter(({ value }) => value)
        .map(({ label, value, source }) => (
          <div key={label}>
            <dt className="muted small">{label}</dt>
            <dd>
              {value}
              {source && <code className="muted">{source}</code>}
            </dd>
          </div>
        ))}
    </dl>
  );
}

export function Copyable({ text }: { text: string }): ReactNode {
  return (
    <>
      <code translate="no">{text}</code>
      <CopyButton text={text} />
    </>
  );
}
