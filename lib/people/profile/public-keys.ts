import { and, eq } from 'drizzle-orm';
import { isEnabled } from '@/lib/people/identities/person';
import { identities } from '@/lib/people/identities/schema';
import { MINUTE } from '@/lib/platform/config/time';
import { db } from '@/lib/platform/db';
import { type Limit, spend } from '@/lib/platform/limits';

const LOOKUPS: Limit = { name: 'pubkey-lookup', max: 600, seconds: 5 * MINUTE };

/** An unknown address and one without a key give the same answer. */
export async function lookUpPublicKeys(askingAccountId: string, email: string): Promise<string[]> {
  await spend([LOOKUPS, askingAccountId]);
  const rows = await db
    .select({ pubkey: identities.pubkey })
    .from(identities)
    .where(and(eq(identities.email, email), isEnabled));
  return rows.flatMap(({ pubkey }) => pubkey ?? []);
}
