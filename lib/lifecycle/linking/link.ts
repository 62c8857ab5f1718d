import { eq } from 'drizzle-orm';
import type { z } from 'zod';
import { endAccess } from '@/lib/lifecycle/access/end';
import { changeOwnAccount } from '@/lib/people/gate';
import { localeOf } from '@/lib/people/identities/locale';
import { alone, type Owner, type Person, peersOf } from '@/lib/people/identities/person';
import { type Identity, identities } from '@/lib/people/identities/schema';
import { announce } from '@/lib/people/notifications/announce';
import { checkAdmission, markProved, onlyUpstream, requireIdentity } from '@/lib/people/profile/register';
import type { AccountSession } from '@/lib/people/sessions/guards';
import { db, only } from '@/lib/platform/db';
import { ApiError } from '@/lib/platform/http/errors';
import { type addressProof, checkAddressCode, noLiveCode, sendAddressCode, spendAddressCode } from './codes';

const MOST_IDENTITIES = 10;

async function checkLinkable(target: Person, owner: Owner): Promise<void> {
  if (target.accountId === owner.accountId) {
    throw new ApiError('conflict', 'body', 'This address is on the account already.', { identifier_value: 'conflict' });
  }
  if (target.accountId)
    throw new ApiError('conflict', 'body', 'This address has an account of its own.', { account_id: 'conflict' });
  if (target.upstream?.only) throw onlyUpstream();
  if ((await peersOf(owner)).length >= MOST_IDENTITIES) {
    throw new ApiError('conflict', 'body', `An account has ${MOST_IDENTITIES} addresses at most.`, {
      identities: 'full',
    });
  }
}

export function sendLinkCode(session: AccountSession, email: string): Promise<void> {
  const { person } = session;
  return sendAddressCode(session, 'link', email, async () =>
    checkLinkable(await requireIdentity(email, localeOf(person)), person),
  );
}

/** Puts an address on the session's account. It brings along no session, and takes on the account's second factor. */
export async function linkIdentity(
  session: AccountSession,
  { identifier_value: email, code }: z.infer<typeof addressProof>,
): Promise<Identity> {
  await checkAddressCode(session, 'link', email, code);
  const others = () => db.select().from(identities).where(eq(identities.email, email));
  return changeOwnAccount(
    session,
    async ({ person }) => {
      const target = await checkAdmission(email);
      if (!target) throw noLiveCode();
      await spendAddressCode(session, 'link', email, code);
      await checkLinkable(target, person);

      const joined = { accountId: person.accountId, mfaMethod: person.factors.required };
      const linked = await db
        .update(identities)
        .set({ ...joined, locale: target.locale ?? person.locale })
        .where(eq(identities.id, target.id))
        .returning();
      await endAccess(alone(person, target.id), 'logout');
      await markProved(target.id);
      await announce(person, 'user.link_identity', { details: { address: email } });
      return only(linked);
    },
    { others },
  );
}
