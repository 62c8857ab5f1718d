import { NextIntlClientProvider } from 'next-intl';
import { getMessages } from 'next-intl/server';
import type { ReactNode } from 'react';
import type { Catalogue } from '@/lib/platform/i18n';

/** Gives the client components inside it `common` and the named parts of the catalogue, and spares them the rest. */
export async function Messages({
  only = [],
  children,
}: {
  only?: (keyof Catalogue)[];
  children: ReactNode;
}): Promise<ReactNode> {
  const all = await getMessages();
  const messages = Object.fromEntries(['common' as const, ...only].map((name) => [name, all[name]]));
  return <NextIntlClientProvider messages={messages}>{children}</NextIntlClientProvider>;
}
