import type { Metadata } from 'next';
import { notFound } from 'next/navigation';
import { connection } from 'next/server';
import type { ReactNode } from 'react';
import { Messages } from '@/app/ui/messages';
import { Screen } from '@/app/ui/screen';
import { settings } from '@/lib/platform/config';
import { titled } from '../../title';
import { VerifyEmail } from './verify-email';

export const generateMetadata = (): Promise<Metadata> => titled('sync.verify.ask.title');

export default async function VerifyEmailPage(): Promise<ReactNode> {
  await connection();
  if (!settings().keyServer) notFound();
  return (
    <Screen>
      <Messages only={['sync']}>
        <VerifyEmail />
      </Messages>
    </Screen>
  );
}
