import { eq } from 'drizzle-orm';
import { getAccount } from '@/lib/people/accounts';
import { peersOf } from '@/lib/people/identities/person';
import type { Identity } from '@/lib/people/identities/schema';
import { db } from '@/lib/platform/db';
import { type AccountSession, notSignedIn } from './guards';
import { sessions } from './schema';

/**
 * The identities of the session's account, which stay so until the open transaction ends. Refuses a session that ended
 * while it waited: a reset or an unlinking that came first has taken its right away.
 */
export async function lockAccountOf({ id, person }: AccountSession): Promise<Identity[]> {
  await getAccount(person.accountId, { lock: true });
  const peers = await peersOf(person);
  const alive = (await db.$count(sessions, eq(sessions.id, id))) === 1;
  if (!alive || !peers.some((peer) => peer.id === person.id)) throw notSignedIn();
  return peers;
}
