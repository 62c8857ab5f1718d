import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Ago } from '@/app/ui/time';
import type { App } from '@/lib/admin/apps/find';
import type { EventView } from '@/lib/admin/audit-log';
import { OPERATOR, serviceName } from '@/lib/people/roles/actor';
import styles from '../admin.module.css';

export async function Events({ events, apps }: { events: EventView[]; apps: App[] }): Promise<ReactNode> {
  const t = await getTranslations('admin.audit');
  if (events.length === 0) return <p className="muted">{t('empty')}</p>;
  const nameOf = (actor: string): string =>
    apps.find(({ client }) => actor === serviceName(client.id))?.client.name ?? actor;
  return (
    <ul className="rows">
      {events.map((event) => (
        <li key={event.id} className={styles.event}>
          <code className="row-title">{event.kind}</code>
          <span className="muted small">
            <Ago date={event.created_at} />
          </span>
          <p className="muted small">
            {event.email && (
              <span>
                <a href={`/admin/people/${event.identity_id}`}>{event.email}</a>
              </span>
            )}
            {event.app_name && <span>{event.app_name}</span>}
            {event.actor && (
              <span>{event.actor === OPERATOR.name ? t('byCli') : t('by', { actor: nameOf(event.actor) })}</span>
            )}
            {event.address && <span title={event.user_agent ?? undefined}>{event.address}</span>}
            {Object.entries(event.details ?? {})
              .filter(([, value]) => value !== event.app_name)
              .map(([name, value]) => (
                <span key={name}>
                  {name}: <bdi>{value}</bdi>
                </span>
              ))}
          </p>
        </li>
      ))}
    </ul>
  );
}
