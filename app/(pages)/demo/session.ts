import { refresh } from 'next/cache';
import { notFound } from 'next/navigation';
import { getServerSession, type Session } from 'next-auth';
import { currentRequest } from '@/lib/platform/http/context';
import { ApiError } from '@/lib/platform/http/errors';
import { type Guard, refuseCrossSite } from '@/lib/platform/http/guard';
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

export function requireOwnPage(request: Request): void {
  if (!currentRequest()?.local) throw new ApiError('not_found', 'path', 'There is no such page.');
  refuseCrossSite(request);
}

export const signedIn: Guard<{ sub: string }> = {
  credential: 'session',
  description: 'Someone who is signed in to the demo.',
  async check(request) {
    requireOwnPage(request);
    const session = await demoSession();
    if (!session) throw new ApiError('unauthorized', 'headers', 'Sign in to the demo.', { code: 'signed_out' });
    return { sub: session.subject };
  },
};

/**
 * For a server action. False, with the page left as it is, unless `sub` is still who is signed in: another tab may
 * have signed in someone else, who could not open what this one has encrypted.
 */
export async function changeAs(sub: string, change: () => Promise<void>): Promise<boolean> {
  const session = await demoSession();
  if (!session || session.subject !== sub) return false;
  await change();
  refresh();
  return true;
}
