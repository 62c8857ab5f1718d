import { eq, inArray } from 'drizzle-orm';
import { endAccess } from '@/lib/lifecycle/access/end';
import { accounts } from '@/lib/people/accounts/schema';
import { type Owner, peerIds } from '@/lib/people/identities/person';
import { type Identity, identities } from '@/lib/people/identities/schema';
import { db, transaction } from '@/lib/platform/db';
import { countedParty, limitCounters } from '@/lib/platform/limits/schema';
import { mailQueue } from '@/lib/platform/mail/schema';
import { eraseSyncData } from '@/lib/sync/key-server/owner';

/**
 * Removes an identity, its account with every identity on it, and all that is stored about them. It checks nothing and
 * tells nobody. Returns the identities that it removed.
 */
export function erasePerson(owner: Owner): Promise<Identity[]> {
  return transaction(async () => {
    await endAccess(owner, 'everything');
    await eraseSyncData(owner);
    const erased = await db
      .delete(identities)
      .where(inArray(identities.id, peerIds(owner)))
      .returning();
    const addresses = erased.map(({ email }) => email);
    await db.delete(mailQueue).where(inArray(mailQueue.recipient, addresses));
    const subjects = [owner.accountId ?? owner.id, ...erased.map(({ id }) => id), ...addresses];
    await db.delete(limitCounters).where(inArray(countedParty(limitCounters), subjects));
    if (owner.accountId) await db.delete(accounts).where(eq(accounts.id, owner.accountId));
    return erased;
  });
}
