import type { Metadata } from 'next';
import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { Notice } from '@/app/ui/notice';
import { Section } from '@/app/ui/section';
import { listNotes } from '@/lib/signin/demo/notes';
import { listShares } from '@/lib/signin/demo/shares';
import { listSpaces } from '@/lib/signin/demo/spaces';
import { type PageProps, queryOf } from '../query';
import { titled } from '../title';
import { DemoFrame, demoApp, signedInOf } from './frame';
import { Notebook } from './notebook';
import { demoSession } from './session';
import { SignInButton } from './sign-in';

export const generateMetadata = (): Promise<Metadata> => titled('demo.title');

export default async function DemoPage(props: PageProps): Promise<ReactNode> {
  const session = await demoSession();
  const t = await getTranslations('demo');
  const { start, error } = await queryOf(props);
  const notes = session ? await listNotes(session.subject) : [];
  return (
    <DemoFrame session={session} isHome>
      <Notice tone="warning">{error && t('failed')}</Notice>
      {session ? (
        <>
          <Notebook
            key={session.accessToken}
            signedIn={signedInOf(session)}
            notes={notes}
            shares={await listShares(session.subject)}
            spaces={await listSpaces(session.subject)}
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
          <SignInButton app={demoApp()} label={t('signIn')} atOnce={start !== undefined} />
        </div>
      )}
    </DemoFrame>
  );
}
