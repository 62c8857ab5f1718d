import { translator } from '@/lib/platform/i18n';
import type { Locale } from '@/lib/platform/i18n/locales';

export interface Wording {
  title: string;
  body?: string;
}

interface AnyKey {
  (key: string, values?: Record<string, string>): string;
  has(key: string): boolean;
}

/** Words for a notification or an audit event. A type from a later version, or a missing detail, still reads well. */
export function wordingOf(locale: Locale, type: string, details: Record<string, unknown> | null): Wording {
  const t = translator(locale) as unknown as AnyKey;
  const key = [type.replace('.', '.events.'), `notifications.types.${type}`].find((key) => t.has(`${key}.title`));
  if (!key) return { title: t('notifications.unknown', { type }) };

  const untitled = t('notifications.untitled');
  // A service may send any JSON, and an object need not even convert to text.
  const given = Object.entries(details ?? {}).flatMap(([name, value]) =>
    typeof value === 'object' ? [] : [[name, String(value)]],
  );
  const values = { title: untitled, box_title: untitled, used: 'false', ...Object.fromEntries(given) };
  return { title: t(`${key}.title`, values), body: t.has(`${key}.body`) ? t(`${key}.body`, values) : undefined };
}
