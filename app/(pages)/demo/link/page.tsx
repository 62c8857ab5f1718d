import type { Metadata } from 'next';
import type { ReactNode } from 'react';
import { titled } from '@/app/(pages)/title';
import { DemoFrame, demoApp, signedInOf } from '../frame';
import { demoSession } from '../session';
import { LinkPage } from '../spaces/link';

export const generateMetadata = (): Promise<Metadata> => titled('spaces.list.unnamed');

export default async function DemoLinkPage(): Promise<ReactNode> {
  const session = await demoSession();
  return (
    <DemoFrame session={session}>
      <LinkPage app={demoApp()} signedIn={session ? signedInOf(session) : undefined} />
    </DemoFrame>
  );
}
