import { z } from 'zod';
import { shared } from '@/lib/platform/config/shared';

/** A language tag, such as `fr` or `pt-BR`. */
export type Locale = string;

export const BUILT_IN_LOCALES = ['en', 'fr', 'de', 'es'] as const;

/** The operator's messages, by language and then by dotted key. Start-up fills it from KEYWARD_MESSAGES_DIR. */
export const operatorMessages = shared('operator-messages', () => new Map<Locale, Map<string, string>>());

export const locales = (): Locale[] => [...new Set([...BUILT_IN_LOCALES, ...operatorMessages.keys()])];

/** Lazy, since start-up may add to the languages. */
export const localeTag = z.lazy(() => z.enum(locales()));

export const languageOf = (tag: string): string => tag.split('-', 1)[0] ?? '';

/** The very tag, or else its language without a region, or else that language in any region. */
function closest(tag: string, known: Locale[]): Locale | undefined {
  const language = languageOf(tag);
  return (
    known.find((locale) => locale.toLowerCase() === tag) ??
    known.find((locale) => locale === language) ??
    known.find((locale) => languageOf(locale) === language)
  );
}

/** The first language that Keyward speaks, from sources in order of priority: `ui_locales`, Accept-Language or a tag. */
export function chooseLocale(...sources: (string | null | undefined)[]): Locale {
  const known = locales();
  const wishes = sources.flatMap((source) => preferences(source ?? ''));
  return wishes.map((tag) => closest(tag, known)).find(Boolean) ?? 'en';
}

function preferences(list: string): string[] {
  return [...list.toLowerCase().matchAll(/([a-z][\w-]*)(?:\s*;\s*q=([\d.]+))?/g)]
    .map(([, tag = '', weight = '1']) => ({ tag: tag.replaceAll('_', '-'), weight: Number(weight) }))
    .filter(({ weight }) => weight > 0)
    .sort((a, b) => b.weight - a.weight)
    .map(({ tag }) => tag);
}

export function isRightToLeft(locale: Locale): boolean {
  const parsed = new Intl.Locale(locale) as Intl.Locale & { getTextInfo(): { direction?: 'ltr' | 'rtl' } };
  return parsed.getTextInfo().direction === 'rtl';
}
