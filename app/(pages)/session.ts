import 'server-only';
import { headers } from 'next/headers';
import { redirect } from 'next/navigation';
import { cache } from 'react';
import type { Session } from '@/lib/people/sessions';
import { browserSession } from '@/lib/people/sessions/cookies';
import { ANY_LEVEL, type Need, shortfall } from '@/lib/people/sessions/guards';
import { publicUrl } from '@/lib/platform/config';
import { currentRequest } from '@/lib/platform/http/context';
import { signInPath } from '@/lib/signin/clients/sign-in-url';

export const currentSession = cache(async (): Promise<Session | undefined> => browserSession(await headers()));

/** The guard of a page. A visitor who falls short signs in or steps up, and comes back to it. */
export async function requireSession(need: Need = ANY_LEVEL): Promise<Session> {
  const session = await currentSession();
  const missing = session ? shortfall(session, need) : {};
  if (session && !missing) return session;
  const returnTo = (currentRequest()?.target ?? '').replace(/[?&]_rsc=[^&]*/, '');
  redirect(publicUrl(signInPath({ returnTo, ...missing })));
}
