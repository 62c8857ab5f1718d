import type { Metadata } from 'next';
import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Avatar } from '@/app/ui/avatar';
import { SelectField, TextField } from '@/app/ui/field';
import { Heading } from '@/app/ui/heading';
import { NextPage, SearchForm } from '@/app/ui/lists';
import { Row } from '@/app/ui/section';
import { searchPeople } from '@/lib/admin/people/search';
import { listGroups } from '@/lib/admin/people/totals';
import { peopleQuery, STATUSES } from '@/lib/admin/people/wire';
import { isolate } from '@/lib/platform/i18n/isolate';
import type { PageProps } from '../../query';
import { titled } from '../../title';
import styles from '../admin.module.css';
import { filtersOf, requireAdministrator } from '../guard';
import { Badges } from './badges';
import { Invite } from './invite';

export const generateMetadata = (): Promise<Metadata> => titled('admin.people.title');

export default async function PeoplePage(props: PageProps): Promise<ReactNode> {
  await requireAdministrator();
  const t = await getTranslations('admin.people');
  const { typed, query } = await filtersOf(props, peopleQuery);
  const [groups, page] = await Promise.all([listGroups(), query && searchPeople(query)]);
  return (
    <>
      <div className="row">
        <div className="row-text">
          <Heading title={t('title')}>{t('lead')}</Heading>
        </div>
        <Invite />
      </div>
      <div className="card stack">
        <SearchForm>
          <TextField label={t('search')} type="search" name="search" defaultValue={typed.search} maxLength={254} />
          <SelectField label={t('status')} name="status" defaultValue={typed.status}>
            <option value="">{t('any')}</option>
            {STATUSES.map((status) => (
              <option key={status} value={status}>
                {t(`statuses.${status}`)}
              </option>
            ))}
          </SelectField>
          <SelectField label={t('group')} name="group" defaultValue={typed.group}>
            <option value="">{t('any')}</option>
            {groups.map(({ name, members }) => (
              <option key={name} value={name}>
                {isolate(name)} ({members})
              </option>
            ))}
          </SelectField>
        </SearchForm>
        {page?.people.length ? (
          <ul className={`rows ${styles.badged}`}>
            {page.people.map((person) => (
              <Row
                key={person.id}
                icon={<Avatar name={person.display_name} />}
                title={
                  <a className={styles.name} href={`/admin/people/${person.id}`}>
                    {person.email}
                  </a>
                }
                detail={[isolate(person.display_name), person.groups.map(isolate).join(', ')]
                  .filter(Boolean)
                  .join(' · ')}
              >
                {(person.administrator || person.status !== 'active') && <Badges person={person} />}
              </Row>
            ))}
          </ul>
        ) : (
          <p className="muted">{t('empty')}</p>
        )}
        {page?.next && <NextPage query={{ ...typed, after: page.next }} />}
      </div>
    </>
  );
}
