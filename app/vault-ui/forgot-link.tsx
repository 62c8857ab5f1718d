import type { ReactNode } from 'react';
import { LinkButton } from '@/app/ui/link-button';
import { signInPath } from '@/lib/signin/clients/sign-in-url';

/** Has the login page begin a reset for whoever is signed in. Browsers carry a fragment through redirects. */
export const RESET_FRAGMENT = '#reset';

/** From a browser that is signed in and unlocked, a reset keeps the keys. */
export function ForgotLink({ label }: { label: string }): ReactNode {
  return (
    <LinkButton variant="quiet" href={signInPath({ returnTo: '/account/security', maxAge: 0 }) + RESET_FRAGMENT}>
      {label}
    </LinkButton>
  );
}
