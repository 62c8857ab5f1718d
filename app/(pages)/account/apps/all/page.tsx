import type { Metadata } from 'next';
import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { TextField } from '@/app/ui/field';
import { Heading } from '@/app/ui/heading';
import { Pager, pageIn, SearchForm } from '@/app/ui/lists';
import { line } from '@/lib/platform/http/fields';
import { listUsableApps } from '@/lib/signin/clients/access';
import { type PageProps, queryOf } from '../../../query';
import { requireSession } from '../../../session';
import { titled } from '../../../title';
import { AppLinks } from '../your-apps';

const PAGE_SIZE = 50;

export const generateMetadata = (): Promise<Metadata> => titled('apps.yours.title');

export default async function AllAppsPage(props: PageProps): Promise<ReactNode> {
  const { person } = await requireSession();
  const [t, query] = await Promise.all([getTranslations('apps.yours'), queryOf(props)]);
  const search = line(254).safeParse(query.search).data;
  const range = { offset: (pageIn(query) - 1) * PAGE_SIZE, limit: PAGE_SIZE };
  const { apps, hasMore } = await listUsableApps(person, { search, ...range });
  return (
    <>
      <Heading title={t('title')}>{t('lead')}</Heading>
      <div className="card stack">
        <SearchForm>
          <TextField label={t('search')} type="search" name="search" defaultValue={search} maxLength={254} />
        </SearchForm>
        {apps.length > 0 ? <AppLinks apps={apps} /> : <p className="muted">{t('noMatch')}</p>}
        <Pager query={query} hasMore={hasMore} />
      </div>
    </>
  );
}
