import type { Metadata } from 'next';
import { redirect } from 'next/navigation';
import type { ReactNode } from 'react';
import { findClient } from '@/lib/signin/clients';
import { type PageProps, queryOf } from '../../query';
import { currentSession } from '../../session';
import { titled } from '../../title';
import { SignedOut } from './signed-out';

export const generateMetadata = (): Promise<Metadata> => titled('login.signedOut.title');

export default async function SignedOutPage(props: PageProps): Promise<ReactNode> {
  if (await currentSession()) redirect('/account');
  return <SignedOut client={await findClient((await queryOf(props)).client_id ?? '')} />;
}
