import { useTranslations } from 'next-intl';
import type { ReactNode } from 'react';
import styles from './account.module.css';

/** Always rendered, because screen readers announce only changes to a status that was there before. */
export function Saved({ when }: { when: boolean }): ReactNode {
  const t = useTranslations('account');
  return (
    <span role="status" className={styles.saved}>
      {when && t('saved')}
    </span>
  );
}
