import type { Metadata } from 'next';
import { redirect } from 'next/navigation';
import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Heading } from '@/app/ui/heading';
import { Messages } from '@/app/ui/messages';
import { asWritten } from '@/lib/people/identities/as-written';
import { ACCOUNT_LEVEL } from '@/lib/people/sessions/guards';
import { type PageProps, queryOf } from '../../query';
import { requireSession } from '../../session';
import { titled } from '../../title';
import { UnlockSession } from './unlock-session';

export const generateMetadata = (): Promise<Metadata> => titled('vault.unlock.title');

/** Where a session that another provider signed in shows that it can open the vault. */
export default async function UnlockPage(props: PageProps): Promise<ReactNode> {
  const [{ person }, { next = '' }, t] = await Promise.all([
    requireSession(ACCOUNT_LEVEL),
    queryOf(props),
    getTranslations(),
  ]);
  const destination = /^\/(account|admin)([/?]|$)/.test(next) ? next : '/account';
  if (!person.accountId) redirect('/account');
  return (
    <Messages only={['vault']}>
      <Heading title={t('vault.unlock.title')}>{t('keys.unlockLead')}</Heading>
      <UnlockSession
        holder={{ accountId: person.accountId, email: asWritten(person.email) }}
        destination={destination}
      />
    </Messages>
  );
}
