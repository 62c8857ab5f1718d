import { eq, inArray } from 'drizzle-orm';
import { endAccess } from '@/lib/lifecycle/access/end';
import { forgetCounts } from '@/lib/lifecycle/access/limits';
import { accounts } from '@/lib/people/accounts/schema';
import { keepAdministratorsActs } from '@/lib/people/audit';
import { type Owner, peerIds } from '@/lib/people/identities/person';
import { type Identity, identities } from '@/lib/people/identities/schema';
import type { Locked } from '@/lib/people/locked';
import { db } from '@/lib/platform/db';
import { mailQueue } from '@/lib/platform/mail/schema';
import { eraseSyncData } from '@/lib/sync/key-server/owner';

/**
 * Removes an identity, its account with every identity on it, and all that is stored about them. It checks nothing and
 * tells nobody. Returns the identities that it removed.
 */
export async function erasePerson(owner: Locked<Owner>): Promise<Identity[]> {
  await endAccess(owner, 'everything');
  await forgetCounts(owner);
  await eraseSyncData(owner);
  await keepAdministratorsActs(peerIds(owner));
  const erased = await db
    .delete(identities)
    .where(inArray(identities.id, peerIds(owner)))
    .returning();
  const addresses = erased.map(({ email }) => email);
  await db.delete(mailQueue).where(inArray(mailQueue.recipient, addresses));
  if (owner.accountId) await db.delete(accounts).where(eq(accounts.id, owner.accountId));
  return erased;
}
