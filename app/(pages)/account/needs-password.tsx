import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { LinkButton } from '@/app/ui/link-button';
import { Messages } from '@/app/ui/messages';
import { Section } from '@/app/ui/section';
import { asWritten } from '@/lib/people/identities/as-written';
import { hasUpstream } from '@/lib/people/sessions/levels';
import { signInPath } from '@/lib/signin/clients/sign-in-url';
import { requireSession } from '../session';
import { FirstKeys } from './first-keys';

/** Stands in for a page that means nothing to someone without an account. */
export async function NeedsPassword({ returnTo }: { returnTo: string }): Promise<ReactNode> {
  const { person, proofs } = await requireSession();
  if (hasUpstream(proofs)) {
    return (
      <Messages only={['keys', 'vault']}>
        <FirstKeys identityId={person.id} email={asWritten(person.email)} />
      </Messages>
    );
  }
  const t = await getTranslations();
  const create = (
    <LinkButton variant="primary" href={signInPath({ returnTo, level: 2 })}>
      {t('login.create.submit')}
    </LinkButton>
  );
  return <Section title={t('vault.needsPassword.title')} lead={t('vault.needsPassword.lead')} aside={create} />;
}
