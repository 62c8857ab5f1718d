import type { Metadata } from 'next';
import { getTranslations } from 'next-intl/server';
import type { ReactNode } from 'react';
import { titled } from '@/app/(pages)/title';
import { Notice } from '@/app/ui/notice';
import { DemoFrame, demoApp, signedInOf } from '../../frame';
import { refusalOf } from '../../keys';
import { demoSession } from '../../session';
import { SignInButton } from '../../sign-in';
import { SharedNotebook } from '../../spaces/notebook';
import { contentsOf, spaceGuard } from '../../spaces/server';

export const generateMetadata = (): Promise<Metadata> => titled('spaces.list.unnamed');

export default async function SharedNotebookPage({ params }: { params: Promise<{ id: string }> }): Promise<ReactNode> {
  const [session, { id }, t] = [await demoSession(), await params, await getTranslations()];
  if (!session) {
    return (
      <DemoFrame session={session}>
        <div className="actions">
          <SignInButton app={demoApp()} label={t('demo.signIn')} />
        </div>
      </DemoFrame>
    );
  }
  const member = await spaceGuard()
    .checkMember(id, session.subject)
    .catch((error) => (refusalOf(error) ? undefined : Promise.reject(error)));
  return (
    <DemoFrame session={session}>
      {member ? (
        <SharedNotebook
          key={session.accessToken}
          id={id}
          signedIn={signedInOf(session)}
          contents={await contentsOf(id)}
        />
      ) : (
        <Notice tone="warning">{t('spaces.errors.not_member')}</Notice>
      )}
    </DemoFrame>
  );
}
