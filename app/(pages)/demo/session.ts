import { notFound } from 'next/navigation';
import { getServerSession, type Session } from 'next-auth';
import { currentRequest } from '@/lib/platform/http/context';
import { authOptions } from './auth';

export function demoSession(): Promise<Session | null> {
  if (!currentRequest()?.local) notFound();
  return getServerSession(authOptions());
}
