import { eq, inArray } from 'drizzle-orm';
import { dropKeyShares } from '@/lib/keys/shares';
import { disconnectApp, listConnectedApps } from '@/lib/lifecycle/access/apps';
import { setVaultAside } from '@/lib/lifecycle/password';
import type { Holder } from '@/lib/people/accounts';
import { peerIds, peersOf } from '@/lib/people/identities/person';
import { avatars, type Identity, identities } from '@/lib/people/identities/schema';
import { type Locked, under } from '@/lib/people/locked';
import { announce } from '@/lib/people/notifications/announce';
import { notifications } from '@/lib/people/notifications/schema';
import { defaultDisplayName } from '@/lib/people/profile/register';
import { db } from '@/lib/platform/db';
import { retainChallenge } from '@/lib/sync/challenge/retention';
import { accountResetCodes, challenges } from '@/lib/sync/challenge/schema';
import { closeSessionsOf } from '@/lib/sync/challenge/sessions';

async function blankIdentity(identity: Locked<Identity>): Promise<void> {
  const { id, email } = identity;
  await db
    .update(identities)
    .set({
      displayName: defaultDisplayName(email),
      avatarId: null,
      emailPublic: false,
      notifications: 'minimal',
      locale: null,
    })
    .where(eq(identities.id, id));
  await db.delete(avatars).where(eq(avatars.identityId, id));
  for (const app of await listConnectedApps(id)) await disconnectApp(identity, app.client_id);
}

/** Clears what the account holds, and keeps every way to sign in to it. No key is destroyed: each is set aside. */
export async function blankAccount(holder: Locked<Holder>): Promise<void> {
  const { accountId } = holder;
  await setVaultAside(holder);
  await dropKeyShares(holder);
  const [challenge] = await db.delete(challenges).where(eq(challenges.accountId, accountId)).returning();
  if (challenge) await retainChallenge(under(holder, challenge), 'reset');
  await closeSessionsOf(accountId);
  await db.delete(accountResetCodes).where(eq(accountResetCodes.accountId, accountId));
  await db.delete(notifications).where(inArray(notifications.identityId, peerIds(holder)));
  for (const identity of await peersOf(holder)) await blankIdentity(under(holder, identity));
  await announce(holder, 'sync.account_reset', { mailOnly: true });
}
