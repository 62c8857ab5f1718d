import type { Metadata } from 'next';
import type { MessageKeys, NestedKeyOf } from 'next-intl';
import { getTranslations } from 'next-intl/server';
import type { Catalogue } from '@/lib/platform/i18n';

/** A page's metadata: its title, from the catalogue. */
export async function titled(key: MessageKeys<Catalogue, NestedKeyOf<Catalogue>>): Promise<Metadata> {
  return { title: (await getTranslations())(key) };
}
