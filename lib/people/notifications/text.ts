import { translator } from '@/lib/platform/i18n';
import { isolate } from '@/lib/platform/i18n/isolate';
import type { Locale } from '@/lib/platform/i18n/locales';
import type { Notification, Sender } from './schema';

export interface Wording {
  title: string;
  body?: string;
  /** For a service's notification: Keyward's own words on who sent it. They go before the service's. */
  from?: string;
  url?: string;
}

const LONGEST = { title: 200, body: 1000 };

/** The beginnings of a type that services may not use. A further one would break a service, so Keyward's new events take these. */
const OWN_TYPES =
  'account admin apps common demo device factors keys login notifications operations sync upstream user vault'.split(
    ' ',
  );

export const isOwnType = (type: string): boolean => OWN_TYPES.includes(type.split('.')[0] ?? '');

/** As one line, so that a service cannot lay out what looks like a further notice. */
function servicesText(details: Record<string, unknown> | null, part: keyof typeof LONGEST): string | undefined {
  const given = details?.[part];
  const text = typeof given === 'string' ? given.replace(/[\s\p{Cc}]+/gu, ' ').trim() : '';
  const cut = text.length > LONGEST[part] ? `${text.slice(0, LONGEST[part]).toWellFormed()}…` : text;
  return isolate(cut) || undefined;
}

interface AnyKey {
  (key: string, values?: Record<string, string>): string;
  has(key: string): boolean;
}

/** Words for a notification or an audit event. A type from a later version, or a missing detail, still reads well. */
export function wordingOf(
  locale: Locale,
  type: string,
  details: Record<string, unknown> | null,
  sender?: Sender | null,
): Wording {
  const t = translator(locale) as unknown as AnyKey;
  const key = [type.replace('.', '.events.'), `notifications.types.${type}`].find((key) => t.has(`${key}.title`));
  // Where the catalogue has the words and nobody knows the sender, there is nothing to attribute.
  const source = !isOwnType(type) &&
    (sender || !key) && {
      from: sender ? t('notifications.from', { app: sender.name }) : t('notifications.fromAnApp'),
      url: sender?.url,
    };
  if (!key && !source) return { title: t('notifications.unknown', { type }) };
  if (!key) return { title: servicesText(details, 'title') ?? type, body: servicesText(details, 'body'), ...source };

  const untitled = t('notifications.untitled');
  // A service may send any JSON, and an object need not even convert to text.
  const given = Object.entries(details ?? {}).flatMap(([name, value]) =>
    typeof value === 'object' ? [] : [[name, String(value).replace(/[\s\p{Cc}]+/gu, ' ')]],
  );
  const values = { title: untitled, box_title: untitled, used: 'false', ...Object.fromEntries(given) };
  return {
    title: t(`${key}.title`, values),
    body: t.has(`${key}.body`) ? t(`${key}.body`, values) : undefined,
    ...source,
  };
}

/** For a digest, where a service's words stand in quotes after its name. */
export function paragraphOf(
  locale: Locale,
  { type, details, sender }: Pick<Notification, 'type' | 'details' | 'sender'>,
): string {
  const { title, body, from, url } = wordingOf(locale, type, details, sender);
  if (!from) return body ?? title;
  const text = [title, body].filter(Boolean).join(' — ');
  return [translator(locale)('notifications.digest.quoted', { from, text }), url].filter(Boolean).join(' ');
}
