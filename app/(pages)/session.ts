import { headers } from 'next/headers';
import { redirect } from 'next/navigation';
import { cache } from 'react';
import { signInPath } from '@/lib/clients/sign-in-url';
import { publicUrl } from '@/lib/config';
import { currentRequest } from '@/lib/http/context';
import type { Session } from '@/lib/sessions';
import { browserSession } from '@/lib/sessions/cookies';
import { ANY_LEVEL, type Need, shortfall } from '@/lib/sessions/guards';

export const currentSession = cache(async (): Promise<Session | undefined> => browserSession(await headers()));

/** The guard of a page. A visitor who falls short signs in or steps up, and comes back to it. */
export async function requireSession(need: Need = ANY_LEVEL): Promise<Session> {
  const session = await currentSession();
  const missing = session ? shortfall(session, need) : {};
  if (session && !missing) return session;
  const returnTo = (currentRequest()?.target ?? '').replace(/[?&]_rsc=[^&]*/, '');
  redirect(publicUrl(signInPath({ returnTo, ...missing })));
}
