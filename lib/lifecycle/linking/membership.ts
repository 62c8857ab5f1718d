import { z } from 'zod';
import { changeOwnAccount } from '@/lib/people/gate';
import { avatarUrl, findPerson } from '@/lib/people/identities/person';
import { type Identity, MFA_METHODS } from '@/lib/people/identities/schema';
import { under } from '@/lib/people/locked';
import { moveSession, type Session } from '@/lib/people/sessions';
import { type AccountSession, demand, IDENTITY_LEVEL, notYours } from '@/lib/people/sessions/guards';
import { ApiError } from '@/lib/platform/http/errors';
import { voidChangeCode } from './codes';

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

/** Makes the session act as another identity of its account, if what it has proved is enough for that one. */
export function switchIdentity(caller: AccountSession, identityId: string): Promise<void> {
  return changeOwnAccount(caller, async (session) => {
    const person = await findPerson(identityId);
    if (person?.accountId !== session.person.accountId) throw notYours('identity_id');
    if (person.upstream?.only && identityId !== session.identityId) {
      throw new ApiError('forbidden', 'acr', 'That address signs in only through its own provider.', {
        acr: 'forbidden',
        required_acr: '2',
      });
    }
    demand({ ...session, person } satisfies Session, IDENTITY_LEVEL);
    if (identityId !== session.identityId) await voidChangeCode(session);
    await moveSession(session, under(session.person, person));
  });
}
