import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { LinkButton } from '@/app/ui/link-button';
import { signInPath } from '@/lib/clients/sign-in-url';

/** Offers an identity without an account the sign-in that creates one. */
export async function SetPassword({ returnTo }: { returnTo: string }): Promise<ReactNode> {
  const t = await getTranslations('account');
  return (
    <div className="actions">
      <LinkButton variant="primary" href={signInPath({ returnTo, level: 2 })}>
        {t('setPassword')}
      </LinkButton>
    </div>
  );
}
