import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Ago } from '@/app/ui/time';
import type { App } from '@/lib/admin/apps/find';
import type { EventView } from '@/lib/admin/audit-log';
import { OPERATOR, serviceName } from '@/lib/people/roles/actor';
import { settings } from '@/lib/platform/config';
import { FIRST_PARTY_ID } from '@/lib/signin/clients/built-in';
import styles from '../admin.module.css';

interface AnyKey {
  has(key: string): boolean;
  rich(key: string, values: Record<string, string | (() => ReactNode)>): ReactNode;
}

/** A sentence, and below it the kind and whatever the sentence has left out. */
async function Event({ event, apps }: { event: EventView; apps: App[] }): Promise<ReactNode> {
  const t = await getTranslations('admin.audit');
  const sentences = (await getTranslations('admin.audit.sentences')) as unknown as AnyKey;
  const { kind, email, client_id: clientId } = event;
  const details = event.details ?? {};
  // A removed app has left its name in some events, and its id in all.
  const lastName = kind.startsWith('admin.app_') ? details.name : undefined;
  const appName = clientId === FIRST_PARTY_ID ? settings().name : (event.app_name ?? lastName ?? clientId);
  const said = new Set<string>();
  const say = (value?: string | null, href?: string) => (): ReactNode => {
    if (!value) return t('unknown');
    said.add(value);
    return <bdi>{href ? <a href={href}>{value}</a> : <strong>{value}</strong>}</bdi>;
  };
  // A later version may have written kinds that this one has no words for.
  const what = sentences.rich(sentences.has(kind) ? kind : email ? 'otherOfPerson' : 'other', {
    person: say(email, `/admin/people/${event.identity_id}`),
    app: say(appName),
    name: say(details.name),
    address: say(details.address),
    provider: say(details.provider),
    method: details.method ?? '',
  });
  const actor = apps.find(({ client }) => event.actor === serviceName(client.id))?.client.name ?? event.actor;
  const ending = !actor ? 'plain' : event.actor === OPERATOR.name ? 'byCli' : 'by';
  return (
    <li className={styles.event}>
      <p>{t.rich(ending, { what: () => what, actor: () => <bdi>{actor}</bdi> })}</p>
      <code>{kind}</code>
      <p className="muted small">
        <Ago date={event.created_at} />
        {appName && !said.has(appName) && <bdi>{appName}</bdi>}
        {event.address && <span title={event.user_agent ?? undefined}>{event.address}</span>}
        {Object.entries(details)
          .filter(([, value]) => !said.has(value))
          .map(([name, value]) => (
            <span key={name}>
              {name}: <bdi>{value}</bdi>
            </span>
          ))}
      </p>
    </li>
  );
}

export async function Events({ events, apps }: { events: EventView[]; apps: App[] }): Promise<ReactNode> {
  const t = await getTranslations('admin.audit');
  if (events.length === 0) return <p className="muted">{t('empty')}</p>;
  return (
    <ul className="rows">
      {events.map((event) => (
        <Event key={event.id} event={event} apps={apps} />
      ))}
    </ul>
  );
}
