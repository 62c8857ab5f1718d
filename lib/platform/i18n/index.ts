import { createTranslator } from 'next-intl';
import de from '@/messages/de';
import en from '@/messages/en';
import es from '@/messages/es';
import fr from '@/messages/fr';
import { isolate } from './isolate';
import { type BUILT_IN_LOCALES, type Locale, languageOf, operatorMessages } from './locales';

export type Catalogue = typeof en;

declare module 'next-intl' {
  interface AppConfig {
    Locale: Locale;
    Messages: Catalogue;
  }
}

export type MessageTree = { [name: string]: string | MessageTree };

export const english: Catalogue = en;

/** What Keyward comes with. A language may lack messages. */
export const builtIn: Record<(typeof BUILT_IN_LOCALES)[number], MessageTree> = { en, fr, de, es };

/** Each message under its dotted key. */
export const flatten = (tree: MessageTree, prefix = ''): [key: string, text: string][] =>
  Object.entries(tree).flatMap(([name, value]): [string, string][] =>
    typeof value === 'string' ? [[prefix + name, value]] : flatten(value, `${prefix}${name}.`),
  );

export function reword(tree: MessageTree, texts: Map<string, string>, prefix = ''): MessageTree {
  const entries = Object.entries(tree).map(([name, value]) => [
    name,
    typeof value === 'string' ? (texts.get(prefix + name) ?? value) : reword(value, texts, `${prefix}${name}.`),
  ]);
  return Object.fromEntries(entries);
}

const assembled = new Map<Locale, Catalogue>();

/** Every message, from the first that has it: the locale, its language, English. In each, the operator's words come first. */
export function catalogueOf(locale: Locale): Catalogue {
  const known = assembled.get(locale);
  if (known) return known;
  const texts = [...new Set(['en', languageOf(locale), locale])].flatMap((tag) => [
    ...flatten(builtIn[tag as keyof typeof builtIn] ?? {}),
    ...(operatorMessages.get(tag) ?? []),
  ]);
  const catalogue = reword(en, new Map(texts)) as Catalogue;
  assembled.set(locale, catalogue);
  return catalogue;
}

const isolated = (values: object = {}): object =>
  Object.fromEntries(
    Object.entries(values).map(([name, value]) => [name, typeof value === 'string' ? isolate(value) : value]),
  );

/** Text for use outside a page, such as in mail. Whatever is put into a sentence is isolated from it. */
export function translator(locale: Locale) {
  return new Proxy(createTranslator({ locale, messages: catalogueOf(locale), timeZone: 'UTC' }), {
    apply: (translate, _this, [key, values]) => Reflect.apply(translate, undefined, [key, isolated(values)]),
  });
}
