import { eq } from 'drizzle-orm';
import { z } from 'zod';
import { getAccount } from '@/lib/accounts/backup';
import { db, transaction } from '@/lib/db';
import { avatarUrl, findPerson, peersOf } from '@/lib/identities/person';
import { type Identity, MFA_METHODS } from '@/lib/identities/schema';
import { moveSession, type Session } from '@/lib/sessions';
import { type AccountSession, demand, IDENTITY_LEVEL, notSignedIn, notYours } from '@/lib/sessions/guards';
import { sessions } from '@/lib/sessions/schema';

export const memberView = z.object({
  id: z.uuid(),
  display_name: z.string(),
  avatar_url: z.url().nullable(),
  identifier_value: z.string(),
  identifier_kind: z.literal('email'),
  mfa_method: z.enum(MFA_METHODS),
});

export function viewMember(identity: Identity): z.infer<typeof memberView> {
  return {
    id: identity.id,
    display_name: identity.displayName,
    avatar_url: avatarUrl(identity),
    identifier_value: identity.email,
    identifier_kind: 'email',
    mfa_method: identity.mfaMethod,
  };
}

/**
 * The identities of the session's account, which stay so until the open transaction ends. Refuses a session that ended
 * while it waited: a reset or an unlinking that came first has taken its right away.
 */
export async function holdAccount({ id, person }: AccountSession): Promise<Identity[]> {
  await getAccount(person.accountId, { lock: true });
  const peers = await peersOf(person);
  const alive = (await db.$count(sessions, eq(sessions.id, id))) === 1;
  if (!alive || !peers.some((peer) => peer.id === person.id)) throw notSignedIn();
  return peers;
}

/** Makes the session act as another identity of its account, if what it has proved is enough for that one. */
export function switchIdentity(session: AccountSession, identityId: string): Promise<void> {
  return transaction(async () => {
    await holdAccount(session);
    const person = await findPerson(identityId);
    if (person?.accountId !== session.person.accountId) throw notYours('identity_id');
    demand({ ...session, person } satisfies Session, IDENTITY_LEVEL);
    await moveSession(session, identityId);
  });
}
