import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { LinkButton } from '@/app/ui/link-button';
import type { Session } from '@/lib/people/sessions';
import { SENSITIVE, shortfall } from '@/lib/people/sessions/guards';
import { signInPath } from '@/lib/signin/clients/sign-in-url';

interface ConfirmItIsYouProps {
  session: Session;
  returnTo: string;
  /** Where a page has two of these. */
  label?: string;
  children: ReactNode;
}

/** Asks for the sign-in that a sensitive form needs before showing it, so that nobody fills it in twice. */
export async function ConfirmItIsYou({ session, returnTo, label, children }: ConfirmItIsYouProps): Promise<ReactNode> {
  const missing = shortfall(session, SENSITIVE);
  if (!missing) return children;
  const t = await getTranslations('account');
  return (
    <div className="actions">
      <LinkButton href={signInPath({ returnTo, ...missing })}>{label ?? t('confirmItIsYou')}</LinkButton>
    </div>
  );
}
