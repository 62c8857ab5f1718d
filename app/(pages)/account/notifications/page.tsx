import type { Metadata } from 'next';
import { getLocale, getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Heading } from '@/app/ui/heading';
import { LinkButton } from '@/app/ui/link-button';
import type { PathOf } from '@/app/ui/routes';
import { Row, Section } from '@/app/ui/section';
import { Ago } from '@/app/ui/time';
import { DIGEST_FREQUENCIES } from '@/lib/people/identities/schema';
import { isNews, listNotifications } from '@/lib/people/notifications/inbox';
import { wordingOf } from '@/lib/people/notifications/text';
import type { NotificationView } from '@/lib/people/notifications/wire';
import { type PageProps, queryOf } from '../../query';
import { requireSession } from '../../session';
import { titled } from '../../title';
import styles from '../account.module.css';
import { ChangeButton } from '../change-button';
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
  const { title, body } = wordingOf(await getLocale(), item.type, item.details);
  const unread = isNews(item);
  return (
    <Row
      title={<span className={unread ? styles.unread : styles.read}>{title}</span>}
      detail={
        <>
          <p>{body}</p>
          <div className={styles.footer}>
            <Ago date={item.created_at} />
            {unread && (
              <ChangeButton method="PUT" path={`${markPath}?ids=${item.id}`} variant="quiet" label={t('markRead')} />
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
  const page = Number((await queryOf(props)).page?.match(/^[1-9]\d{0,8}$/)?.[0] ?? 1);
  const items = await listNotifications(person.id, { limit: PAGE_SIZE + 1, offset: (page - 1) * PAGE_SIZE });
  const unread = await unreadOf(person.id);
  const markPath = `/identities/${person.id}/notifications/acknowledgement` as const;
  const hasOlder = items.length > PAGE_SIZE;
  return (
    <>
      <Heading title={t('title')}>{t('lead', { address: person.email })}</Heading>
      <Section
        title={t('unread', { unread })}
        aside={unread > 0 && <ChangeButton method="PUT" path={markPath} label={t('markAllRead')} />}
      >
        {items.length === 0 && <p className="muted">{t('none')}</p>}
        <ul className="rows">
          {items.slice(0, PAGE_SIZE).map((item) => (
            <Item key={item.id} item={item} markPath={markPath} />
          ))}
        </ul>
        {(page > 1 || hasOlder) && (
          <nav className={styles.pager} aria-label={t('pages')}>
            {page > 1 && (
              <LinkButton href={`?page=${page - 1}`} rel="prev">
                {t('newer')}
              </LinkButton>
            )}
            <span className="muted small">{t('page', { page })}</span>
            {hasOlder && (
              <LinkButton href={`?page=${page + 1}`} rel="next">
                {t('older')}
              </LinkButton>
            )}
          </nav>
        )}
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
