import { Children, type ReactNode } from 'react';
import styles from './account.module.css';

/** Short facts on one line, with dots between those that are there. */
export function Facts({ children }: { children: ReactNode }): ReactNode {
  return <p className={styles.facts}>{Children.map(children, (fact) => fact && <span>{fact}</span>)}</p>;
}
