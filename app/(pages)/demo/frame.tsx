import type { Session } from 'next-auth';
import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Heading } from '@/app/ui/heading';
import { KeepFocus } from '@/app/ui/keep-focus';
import { LinkButton } from '@/app/ui/link-button';
import { Messages } from '@/app/ui/messages';
import { PatientRefresh } from '@/app/ui/patient-refresh';
import { addressesOf } from '@/lib/signin/demo/spaces';
import type { DemoApp } from './keys';
import { DemoAuth, ForgetKeys, SignOutButton } from './sign-in';
import type { SignedIn } from './with-keys';

export const demoApp = (): DemoApp => ({
  issuer: process.env.DEMO_ISSUER ?? '',
  clientId: process.env.DEMO_CLIENT_ID ?? '',
});

export const signedInOf = ({ subject, keysJwe, accessToken }: Session): SignedIn => ({
  app: demoApp(),
  sub: subject,
  keysJwe,
  accessToken,
});

interface FrameProps {
  session: Session | null;
  /** Every other page leads back to it. */
  isHome?: boolean;
  children: ReactNode;
}

/** What all the demo's pages have around their content. */
export async function DemoFrame({ session, isHome, children }: FrameProps): Promise<ReactNode> {
  const t = await getTranslations();
  // The session has the address as it was at the sign-in.
  const email = session && (await addressesOf([session.subject]))[session.subject];
  return (
    <Messages only={['demo', 'spaces']}>
      <DemoAuth>
        <KeepFocus />
        <PatientRefresh />
        <main className="column stack">
          <div className="row">
            <div className="row-text">
              <Heading title={t('demo.title')}>{email ? t('demo.signedIn', { email }) : t('demo.lead')}</Heading>
            </div>
            {session ? (
              <div className="actions">
                <LinkButton href={isHome ? '/account' : '/demo'}>
                  {t(isHome ? 'demo.account' : 'spaces.back')}
                </LinkButton>
                <SignOutButton app={demoApp()} />
              </div>
            ) : (
              <ForgetKeys app={demoApp()} />
            )}
          </div>
          {children}
        </main>
      </DemoAuth>
    </Messages>
  );
}
