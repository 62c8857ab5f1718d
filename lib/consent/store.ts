import { and, eq, sql } from 'drizzle-orm';
import { audit } from '@/lib/audit';
import { db, transaction } from '@/lib/db';
import { consents } from './schema';

const granted = db
  .select({ scopes: consents.scopes })
  .from(consents)
  .where(
    and(eq(consents.identityId, sql.placeholder('identityId')), eq(consents.clientId, sql.placeholder('clientId'))),
  )
  .prepare('granted_scopes');

export async function grantedScopes(identityId: string, clientId: string): Promise<string[]> {
  return (await granted.execute({ identityId, clientId }))[0]?.scopes ?? [];
}

/** Adds to what was granted before. */
export function grantScopes(identityId: string, clientId: string, scopes: string[]): Promise<void> {
  return transaction(async () => {
    const { count } = await db
      .insert(consents)
      .values({ identityId, clientId, scopes })
      .onConflictDoUpdate({
        target: [consents.identityId, consents.clientId],
        set: { scopes: sql`array(select distinct unnest(${consents.scopes} || excluded.scopes))` },
        setWhere: sql`not ${consents.scopes} @> excluded.scopes`,
      });
    if (count > 0) await audit('user.consent', { identityId, clientId, details: { scope: scopes.join(' ') } });
  });
}
