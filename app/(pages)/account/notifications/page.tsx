import type { Metadata } from 'next';
import { getLocale, getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { ChangeButton } from '@/app/ui/change-button';
import { Heading } from '@/app/ui/heading';
import { Pager, pageIn } from '@/app/ui/lists';
import type { PathOf } from '@/app/ui/routes';
import { Row, Section } from '@/app/ui/section';
import { Ago } from '@/app/ui/time';
import { asWritten } from '@/lib/people/identities/as-written';
import { DIGEST_FREQUENCIES } from '@/lib/people/identities/schema';
import { isNews, listNotifications } from '@/lib/people/notifications/inbox';
import { wordingOf } from '@/lib/people/notifications/text';
import type { NotificationView } from '@/lib/people/notifications/wire';
import { type PageProps, queryOf } from '../../query';
import { requireSession } from '../../session';
import { titled } from '../../title';
import styles from '../account.module.css';
import { SelectSetting } from '../setting';
import { unreadOf } from '../unread';

const PAGE_SIZE = 20;

export const generateMetadata = (): Promise<Metadata> => titled('notifications.title');

async function Item({
  item,
  markPath,
}: {
  item: NotificationView;
  markPath: PathOf<'/identities/*/notifications/acknowledgement'>;
}): Promise<ReactNode> {
  const t = await getTranslations('notifications');
  const { title, body, from, url } = wordingOf(await getLocale(), item.type, item.details, item.sender);
  const unread = isNews(item);
  return (
    <Row
      title={
        <>
          {from && <span className={`muted small ${styles.sender}`}>{from}</span>}
          <span className={unread ? styles.unread : styles.read}>{title}</span>
        </>
      }
      detail={
        <>
          <p>{body}</p>
          {url && (
            <a href={url} rel="noreferrer">
              {t('openLink', { host: new URL(url).host })}
            </a>
          )}
          <div className={styles.footer}>
            <Ago date={item.created_at} />
            {unread && (
              <ChangeButton call={['PUT', `${markPath}?ids=${item.id}`]} variant="quiet" label={t('markRead')} />
            )}
          </div>
        </>
      }
    />
  );
}

export default async function NotificationsPage(props: PageProps): Promise<ReactNode> {
  const { person } = await requireSession();
  const t = await getTranslations('notifications');
  const query = await queryOf(props);
  // Read first, so that "all" covers nothing that arrives while the page is drawn or read.
  const [newest] = await listNotifications(person.id, { limit: 1 });
  const items = await listNotifications(person.id, { limit: PAGE_SIZE + 1, offset: (pageIn(query) - 1) * PAGE_SIZE });
  const unread = await unreadOf(person.id);
  const markPath = `/identities/${person.id}/notifications/acknowledgement` as const;
  return (
    <>
      <Heading title={t('title')}>{t('lead', { address: asWritten(person.email) })}</Heading>
      <Section
        title={t('unread', { unread })}
        aside={
          unread > 0 && <ChangeButton call={['PUT', `${markPath}?up_to=${newest?.id ?? 0}`]} label={t('markAllRead')} />
        }
      >
        {items.length === 0 && <p className="muted">{t('none')}</p>}
        <ul className="rows">
          {items.slice(0, PAGE_SIZE).map((item) => (
            <Item key={item.id} item={item} markPath={markPath} />
          ))}
        </ul>
        <Pager query={query} hasMore={items.length > PAGE_SIZE} previous={t('newer')} next={t('older')} />
      </Section>
      <Section title={t('byMail')} lead={t('byMailLead')}>
        <SelectSetting
          path={`/identities/${person.id}`}
          name="notifications"
          label={t('frequency')}
          value={person.notifications}
          options={DIGEST_FREQUENCIES.map((frequency) => [frequency, t(`frequencies.${frequency}`)])}
        />
      </Section>
    </>
  );
}
