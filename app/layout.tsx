import type { Metadata, Viewport } from 'next';
import { connection } from 'next/server';
import { getLocale } from 'next-intl/server';
import type { ReactNode } from 'react';
import { settings } from '@/lib/platform/config';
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
  return (
    <html lang={await getLocale()}>
      <body>
        <Messages>{children}</Messages>
      </body>
    </html>
  );
}
