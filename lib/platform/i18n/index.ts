import { createTranslator } from 'next-intl';
import en from '@/messages/en';
import fr from '@/messages/fr';
import type { Locale } from './locales';

export type Catalogue = typeof en;

declare module 'next-intl' {
  interface AppConfig {
    Locale: Locale;
    Messages: Catalogue;
  }
}

export const catalogues: Record<Locale, Catalogue> = { en, fr };

/** Text for use outside a page, such as in mail. */
export function translator(locale: Locale) {
  return createTranslator({ locale, messages: catalogues[locale], timeZone: 'UTC' });
}
