import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { LinkButton } from '@/app/ui/link-button';
import styles from './admin.module.css';

/** Its fields go into the page's own query, so that a search can be linked to. */
export async function SearchForm({ children }: { children: ReactNode }): Promise<ReactNode> {
  const t = await getTranslations('admin');
  return (
    <search>
      <form className={styles.search}>
        {children}
        <button type="submit" className="button button-secondary">
          {t('search')}
        </button>
      </form>
    </search>
  );
}

export async function NextPage({ query }: { query: Record<string, string> }): Promise<ReactNode> {
  const t = await getTranslations('admin');
  return <LinkButton href={`?${new URLSearchParams(query)}`}>{t('nextPage')}</LinkButton>;
}
