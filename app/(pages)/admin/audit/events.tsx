import { getFormatter, getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import type { EventView } from '@/lib/admin/audit-log';
import { OPERATOR } from '@/lib/people/roles/actor';
import { settings } from '@/lib/platform/config';
import { isolate } from '@/lib/platform/i18n/isolate';
import { FIRST_PARTY_ID } from '@/lib/signin/clients/built-in';
import styles from '../admin.module.css';
import { type AnyKey, detailsInWords } from './words';

export interface Sentences {
  has(key: string): boolean;
  markup(key: string, values: Record<string, string | (() => string)>): string;
  rich(key: string, values: Record<string, string | (() => ReactNode)>): ReactNode;
}

/** A sentence, and below it the time and whatever the sentence has left out. */
async function Event({ event }: { event: EventView }): Promise<ReactNode> {
  const t = await getTranslations('admin.audit');
  const sentences = (await getTranslations('admin.audit.sentences')) as unknown as Sentences;
  const [words, format] = await Promise.all([getTranslations('admin'), getFormatter()]);
  const { kind, email, client_id: clientId } = event;
  const details = event.details ?? {};
  // A removed app has left its name in some events, and its id in all.
  const lastName = kind.startsWith('admin.app_') ? details.name : undefined;
  const appName = clientId === FIRST_PARTY_ID ? settings().name : (event.app_name ?? lastName ?? clientId);
  const said = new Set<string>();
  const say = (value?: string | null, href?: string) => (): ReactNode => {
    if (!value) return t('unknown');
    said.add(value);
    return <bdi>{href ? <a href={href}>{isolate(value)}</a> : <strong>{isolate(value)}</strong>}</bdi>;
  };
  // A later version may have written kinds that this one has no words for.
  const what = sentences.rich(sentences.has(kind) ? kind : email ? 'otherOfPerson' : 'other', {
    person: email
      ? say(email, `/admin/people/${event.identity_id}`)
      : say(event.identity_id && t('deleted', { id: event.identity_id }), `/admin/audit?person=${event.identity_id}`),
    app: say(appName),
    name: say(details.name),
    address: say(details.address),
    provider: say(details.provider),
    method: details.method ?? '',
  });
  const actor = event.actor_name ?? event.actor;
  const ending = !actor ? 'plain' : event.actor === OPERATOR.name ? 'byCli' : 'by';
  return (
    <li className={styles.event} title={kind}>
      <p>{t.rich(ending, { what: () => what, actor: () => isolate(actor ?? '') })}</p>
      <p className="muted small">
        <time dateTime={event.created_at}>
          {format.dateTime(new Date(event.created_at), { dateStyle: 'medium', timeStyle: 'long' })}
        </time>
        {!sentences.has(kind) && <code>{kind}</code>}
        {appName && !said.has(appName) && <span>{isolate(appName)}</span>}
        {event.address && <span title={event.user_agent ?? undefined}>{event.address}</span>}
        {detailsInWords(words as unknown as AnyKey, event, said).map(([label, value]) => (
          <span key={label}>{t('detail', { label, value })}</span>
        ))}
      </p>
    </li>
  );
}

export async function Events({ events }: { events: EventView[] }): Promise<ReactNode> {
  const t = await getTranslations('admin.audit');
  if (events.length === 0) return <p className="muted">{t('empty')}</p>;
  return (
    <ul className="rows">
      {events.map((event) => (
        <Event key={event.id} event={event} />
      ))}
    </ul>
  );
}
