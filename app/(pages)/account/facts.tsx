import type { ReactNode } from 'react';
import styles from './account.module.css';

/** Short facts on one line, with dots between those that are there. */
export function Facts({ children }: { children: ReactNode[] }): ReactNode {
  // biome-ignore lint/suspicious/noArrayIndexKey: the order is fixed, and `Children.map` would split a fact of several parts.
  return <p className={styles.facts}>{children.map((fact, place) => fact && <span key={place}>{fact}</span>)}</p>;
}
