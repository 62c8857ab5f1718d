import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { LinkButton } from '@/app/ui/link-button';
import { Section } from '@/app/ui/section';
import { signInPath } from '@/lib/signin/clients/sign-in-url';

/** Stands in for a page that means nothing to someone who signs in by emailed code. */
export async function NeedsPassword({ returnTo }: { returnTo: string }): Promise<ReactNode> {
  const t = await getTranslations();
  const create = (
    <LinkButton variant="primary" href={signInPath({ returnTo, level: 2 })}>
      {t('login.create.submit')}
    </LinkButton>
  );
  return <Section title={t('vault.needsPassword.title')} lead={t('vault.needsPassword.lead')} aside={create} />;
}
