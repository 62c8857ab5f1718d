import { eq, inArray } from 'drizzle-orm';
import { isPeerOf, type Owner } from '@/lib/people/identities/person';
import { identities } from '@/lib/people/identities/schema';
import { db } from '@/lib/platform/db';
import { isOneOf } from '@/lib/platform/db/columns';
import { lockCounters } from '@/lib/platform/limits';
import { countedParty, limitCounters } from '@/lib/platform/limits/schema';
import { syncAccounts } from '@/lib/sync/key-server/schema';

/** Forgets all that was counted against an account, its addresses and their key-server accounts. Not against networks. */
export async function forgetCounts(owner: Owner): Promise<void> {
  const rows = await db
    .select({ id: identities.id, email: identities.email, uid: syncAccounts.uid })
    .from(identities)
    .leftJoin(syncAccounts, eq(syncAccounts.email, identities.email))
    .where(isPeerOf(owner));
  const parties = [owner.accountId, ...rows.flatMap(Object.values)].filter((party) => party !== null);
  await db
    .delete(limitCounters)
    .where(isOneOf(limitCounters.key, lockCounters(inArray(countedParty(limitCounters), parties))));
}
