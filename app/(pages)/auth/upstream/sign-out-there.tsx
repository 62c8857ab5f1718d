import { headers } from 'next/headers';
import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { isolate } from '@/lib/platform/i18n/isolate';
import { lastUpstream } from '@/lib/signin/upstream/browser';

/** In a tab of its own, since a provider does not send people back, and the app may still be waiting for them. */
export async function SignOutThere(): Promise<ReactNode> {
  const [t, upstream] = await Promise.all([getTranslations('upstream.signOut'), lastUpstream(await headers())]);
  if (!upstream) return null;
  const { name, signOutUrl } = upstream;
  const provider = isolate(name);
  return (
    <p className="muted small">
      {t('lead', { provider })}{' '}
      {signOutUrl ? (
        <a href={signOutUrl} target="_blank" rel="noreferrer">
          {t('link', { provider })}
        </a>
      ) : (
        t('byHand', { provider })
      )}
    </p>
  );
}
