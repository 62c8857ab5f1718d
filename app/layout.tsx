import type { Metadata, Viewport } from 'next';
import { headers } from 'next/headers';
import { connection } from 'next/server';
import { getLocale } from 'next-intl/server';
import type { ReactNode } from 'react';
import { settings } from '@/lib/platform/config';
import { accentStyles } from '@/lib/platform/config/accent';
import { isRightToLeft } from '@/lib/platform/i18n/locales';
import { Messages } from './ui/messages';
import './ui/styles/base.css';
import './ui/styles/controls.css';
import './ui/styles/layout.css';
// Every page waits for this script. Named here, it comes with the others and not a round trip after them.
import './error';

export const viewport: Viewport = { colorScheme: 'light dark' };

export async function generateMetadata(): Promise<Metadata> {
  await connection();
  const { name } = settings();
  return {
    title: { default: name, template: `%s · ${name}` },
    robots: { index: false },
    icons: { icon: { url: '/icon.svg', type: 'image/svg+xml' }, apple: '/apple-touch-icon.png' },
  };
}

export default async function RootLayout({ children }: { children: ReactNode }): Promise<ReactNode> {
  await connection();
  const [locale, { accentColour }] = [await getLocale(), settings()];
  const nonce = (await headers()).get('content-security-policy')?.match(/'nonce-([^']+)'/)?.[1];
  return (
    <html lang={locale} dir={isRightToLeft(locale) ? 'rtl' : undefined}>
      <body>
        {accentColour && <style nonce={nonce}>{accentStyles(accentColour)}</style>}
        <Messages>{children}</Messages>
      </body>
    </html>
  );
}
