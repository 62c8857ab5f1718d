import { createTranslator } from 'next-intl';
import en from '@/messages/en';
import fr from '@/messages/fr';
import { isolate } from './isolate';
import type { Locale } from './locales';

export type Catalogue = typeof en;

declare module 'next-intl' {
  interface AppConfig {
    Locale: Locale;
    Messages: Catalogue;
  }
}

export const catalogues: Record<Locale, Catalogue> = { en, fr };

const isolated = (values: object = {}): object =>
  Object.fromEntries(
    Object.entries(values).map(([name, value]) => [name, typeof value === 'string' ? isolate(value) : value]),
  );

/** Text for use outside a page, such as in mail. Whatever is put into a sentence is isolated from it. */
export function translator(locale: Locale) {
  return new Proxy(createTranslator({ locale, messages: catalogues[locale], timeZone: 'UTC' }), {
    apply: (translate, _this, [key, values]) => Reflect.apply(translate, undefined, [key, isolated(values)]),
  });
}
