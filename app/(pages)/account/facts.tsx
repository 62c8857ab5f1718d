import type { ReactNode } from 'react';
import styles from './account.module.css';

/** Short facts on one line, with dots between those that are there. */
export function Facts({ children }: { children: ReactNode[] }): ReactNode {
  // `Children.map` would split a fact that has several parts.
  return <p className={styles.facts}>{children.map((fact, place) => fact && <bdi key={place}>{fact}</bdi>)}</p>;
}
