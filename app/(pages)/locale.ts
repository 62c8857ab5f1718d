import 'server-only';
import { headers } from 'next/headers';
import { getRequestConfig } from 'next-intl/server';
import { settings } from '@/lib/platform/config';

import { currentRequest } from '@/lib/platform/http/context';
import { catalogueOf } from '@/lib/platform/i18n';
import { chooseLocale } from '@/lib/platform/i18n/locales';
import { flowOfPage } from './auth/flow-page';
import { currentSession } from './session';

/** The app's `ui_locales`, then the person's choice, then the browser's. */
export default getRequestConfig(async () => {
  const browser = (await headers()).get('accept-language');
  const query = new URL(settings().url + (currentRequest()?.target ?? '/')).searchParams;
  // A page that says the database is away must not need the database.
  const [flow, session] = await Promise.all([
    flowOfPage(query.get('login_challenge') ?? query.get('consent_challenge')),
    currentSession(),
  ]).catch(() => []);
  const locale = chooseLocale(flow?.params.ui_locales, query.get('ui_locales'), session?.person.locale, browser);
  return { locale, messages: catalogueOf(locale), timeZone: 'UTC', now: new Date() };
});
