import { type Catalogue, english, translator } from '@/lib/platform/i18n';
import type { Locale } from '@/lib/platform/i18n/locales';

/** `<namespace>.<name>`, for each entry under `events` in a namespace of the catalogue: an event needs its text. */
export type EventKind = {
  [Namespace in keyof Catalogue]: Catalogue[Namespace] extends { events: infer Events }
    ? `${Namespace}.${keyof Events & string}`
    : never;
}[keyof Catalogue];

export function eventKinds(): string[] {
  return Object.entries(english)
    .flatMap(([name, namespace]) =>
      'events' in namespace ? Object.keys(namespace.events).map((event) => `${name}.${event}`) : [],
    )
    .sort();
}

/** Every event has a `title`. One that its owner is told about also has a `body`. */
export function eventText(
  locale: Locale,
  kind: EventKind,
  part: 'title' | 'body',
  details?: Record<string, string> | null,
): string {
  const translate = translator(locale) as (key: string, values?: Record<string, string>) => string;
  return translate(`${kind.replace('.', '.events.')}.${part}`, details ?? undefined);
}
