import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { settings } from '@/lib/platform/config';
import type { AppBadge } from '@/lib/signin/clients';
import { Avatar } from './avatar';
import { brandLogo } from './brand';
import { NeedsHttps } from './needs-https';
import { Notice } from './notice';

/** A page that asks one question, on a card under the name of the app that wants to know. */
export async function Screen({ app, children }: { app?: AppBadge; children: ReactNode }): Promise<ReactNode> {
  const t = await getTranslations('common');
  const { name } = settings();
  const shown = app && app.name !== name ? app : { name, logo: brandLogo() };
  return (
    <main className="screen">
      <div className="card stack">
        <p className="screen-app">
          <Avatar kind="app" name={shown.name} src={shown.logo} />
          {shown.name}
        </p>
        <noscript>
          <Notice tone="warning">{t('noScript')}</Notice>
        </noscript>
        <NeedsHttps />
        {children}
      </div>
      {shown === app && <p className="muted small">{t('securedBy', { name })}</p>}
    </main>
  );
}
