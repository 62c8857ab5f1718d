import { eq, inArray } from 'drizzle-orm';
import type { Holder } from '@/lib/accounts/backup';
import { setVaultAside } from '@/lib/accounts/password';
import { db, transaction } from '@/lib/db';
import { disconnectApp, listConnectedApps } from '@/lib/identities/apps';
import { peerIds, peersOf } from '@/lib/identities/person';
import { defaultDisplayName } from '@/lib/identities/register';
import { avatars, type Identity, identities } from '@/lib/identities/schema';
import { dropKeyShares } from '@/lib/keys/shares';
import { announce } from '@/lib/notifications/announce';
import { notifications } from '@/lib/notifications/schema';
import { retainChallenge } from './retention';
import { accountResetCodes, challenges } from './schema';
import { closeSessionsOf } from './sessions';

async function blankIdentity({ id, email }: Identity): Promise<void> {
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
  for (const app of await listConnectedApps(id)) await disconnectApp(id, app.client_id);
}

/** Clears what the account holds, and keeps every way to sign in to it. No key is destroyed: each is set aside. */
export function blankAccount(holder: Holder): Promise<void> {
  const { accountId } = holder;
  return transaction(async () => {
    await setVaultAside(accountId);
    await dropKeyShares(accountId);
    const [challenge] = await db.delete(challenges).where(eq(challenges.accountId, accountId)).returning();
    if (challenge) await retainChallenge(challenge, 'reset');
    await closeSessionsOf(accountId);
    await db.delete(accountResetCodes).where(eq(accountResetCodes.accountId, accountId));
    await db.delete(notifications).where(inArray(notifications.identityId, peerIds(holder)));
    // While the owner's choice of language still stands.
    await announce(holder, 'sync.account_reset', { mailOnly: true });
    for (const identity of await peersOf(holder)) await blankIdentity(identity);
  });
}
