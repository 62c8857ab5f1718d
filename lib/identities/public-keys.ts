import { and, eq } from 'drizzle-orm';
import { MINUTE } from '@/lib/config/time';
import { db } from '@/lib/db';
import { type Limit, spend } from '@/lib/limits';
import { isEnabled } from './person';
import { identities } from './schema';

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
