import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { LinkButton } from '@/app/ui/link-button';
import type { Client } from '@/lib/signin/clients/schema';
import { DeadEnd } from '../dead-end';
import { SignOutThere } from '../upstream/sign-out-there';

export async function SignedOut({ client }: { client?: Client }): Promise<ReactNode> {
  const t = await getTranslations('login.signedOut');
  return (
    <DeadEnd title={t('title')} lead={t('lead')} client={client}>
      <SignOutThere />
      {!client && <LinkButton href="/account">{t('again')}</LinkButton>}
    </DeadEnd>
  );
}
