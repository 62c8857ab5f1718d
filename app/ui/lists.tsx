import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { LinkButton } from './link-button';

type Query = Record<string, string | undefined>;

const linkTo = (query: Query): string =>
  `?${new URLSearchParams(Object.entries(query).flatMap(([name, value]) => (value ? [[name, value]] : [])))}`;

/** Its fields go into the page's own query, so that a search can be linked to. */
export async function SearchForm({ children }: { children: ReactNode }): Promise<ReactNode> {
  const t = await getTranslations('common.lists');
  return (
    <search>
      <form className="search">
        {children}
        <button type="submit" className="button button-secondary">
          {t('search')}
        </button>
      </form>
    </search>
  );
}

/** For a list that goes on from its last row. */
export async function NextPage({ query }: { query: Query }): Promise<ReactNode> {
  const t = await getTranslations('common.lists');
  return <LinkButton href={linkTo(query)}>{t('next')}</LinkButton>;
}

/** The page that a query names, from 1. */
export const pageIn = ({ page }: Query): number => Number(page?.match(/^[1-9]\d{0,6}$/)?.[0] ?? 1);

interface PagerProps {
  query: Query;
  hasMore: boolean;
  previous?: string;
  next?: string;
}

/** For a list with numbered pages. */
export async function Pager({ query, hasMore, previous, next }: PagerProps): Promise<ReactNode> {
  const page = pageIn(query);
  if (page === 1 && !hasMore) return null;
  const t = await getTranslations('common.lists');
  const turn = (step: number): string => linkTo({ search: query.search, page: String(page + step) });
  return (
    <nav className="pager" aria-label={t('pages')}>
      {page > 1 && (
        <LinkButton href={turn(-1)} rel="prev">
          {previous ?? t('previous')}
        </LinkButton>
      )}
      <span className="muted small">{t('page', { page })}</span>
      {hasMore && (
        <LinkButton href={turn(1)} rel="next">
          {next ?? t('next')}
        </LinkButton>
      )}
    </nav>
  );
}
