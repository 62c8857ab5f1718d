import { notFound } from 'next/navigation';
import { getServerSession, type Session } from 'next-auth';
import { currentRequest } from '@/lib/platform/http/context';
import { findAccessToken } from '@/lib/signin/oidc/tokens';
import { authOptions } from './auth';

/**
 * A session lasts only as long as its token, which ends when the person replaces their keys: nothing more is then
 * saved under the old one. An app on another server would ask userinfo.
 */
export async function demoSession(): Promise<Session | null> {
  if (!currentRequest()?.local) notFound();
  const session = await getServerSession(authOptions());
  return session && (await findAccessToken(session.accessToken)) ? session : null;
}
