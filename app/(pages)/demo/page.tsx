import type { Metadata } from 'next';
import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Heading } from '@/app/ui/heading';
import { LinkButton } from '@/app/ui/link-button';
import { Messages } from '@/app/ui/messages';
import { Notice } from '@/app/ui/notice';
import { Section } from '@/app/ui/section';
import { listNotes } from '@/lib/signin/demo/notes';
import { listShares } from '@/lib/signin/demo/shares';
import { type PageProps, queryOf } from '../query';
import { titled } from '../title';
import { Notebook } from './notebook';
import { demoSession } from './session';
import { DemoAuth, ForgetKeys, SignInButton, SignOutButton } from './sign-in';

export const generateMetadata = (): Promise<Metadata> => titled('demo.title');

export default async function DemoPage(props: PageProps): Promise<ReactNode> {
  const session = await demoSession();
  const t = await getTranslations('demo');
  const { start, error } = await queryOf(props);
  const notes = session ? await listNotes(session.subject) : [];
  const app = { issuer: process.env.DEMO_ISSUER ?? '', clientId: process.env.DEMO_CLIENT_ID ?? '' };
  return (
    <Messages only={['demo']}>
      <DemoAuth>
        <main className="column stack">
          <div className="row">
            <div className="row-text">
              <Heading title={t('title')}>
                {session ? t('signedIn', { email: session.user?.email ?? '' }) : t('lead')}
              </Heading>
            </div>
            {session && (
              <div className="actions">
                <LinkButton href="/account">{t('account')}</LinkButton>
                <SignOutButton app={app} />
              </div>
            )}
          </div>
          <Notice tone="warning">{error && t('failed')}</Notice>
          {session ? (
            <>
              <Notebook
                key={session.accessToken}
                app={app}
                sub={session.subject}
                keysJwe={session.keysJwe}
                accessToken={session.accessToken}
                notes={notes}
                shares={await listShares(session.subject)}
              />
              <Section title={t('server.title')} lead={t(notes.length ? 'server.lead' : 'server.empty')}>
                {notes.map(({ id, ciphertext }) => (
                  <code key={id} className="secret">
                    {ciphertext}
                  </code>
                ))}
              </Section>
            </>
          ) : (
            <div className="actions">
              <ForgetKeys app={app} />
              <SignInButton app={app} label={t('signIn')} atOnce={start !== undefined} />
            </div>
          )}
        </main>
      </DemoAuth>
    </Messages>
  );
}
