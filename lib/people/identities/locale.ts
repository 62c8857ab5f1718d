import { currentRequest } from '@/lib/platform/http/context';
import { chooseLocale, type Locale } from '@/lib/platform/i18n/locales';
import type { Identity } from './schema';

/** The language to write to someone in, when no app has asked for one. */
export function localeOf(identity: Pick<Identity, 'locale' | 'signupLocale'>): Locale {
  return chooseLocale(identity.locale, identity.signupLocale, currentRequest()?.acceptLanguage);
}
