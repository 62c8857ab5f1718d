import { and, eq, getTableColumns, sql } from 'drizzle-orm';
import { audit } from '@/lib/people/audit';
import { db, transaction } from '@/lib/platform/db';
import { isClientId } from '@/lib/signin/clients';
import { withSettings } from '@/lib/signin/clients/built-in';
import { type Client, clients } from '@/lib/signin/clients/schema';
import { consents } from './schema';

const withConsent = db
  .select({ client: getTableColumns(clients), scopes: consents.scopes })
  .from(clients)
  .leftJoin(consents, and(eq(consents.clientId, clients.id), eq(consents.identityId, sql.placeholder('identityId'))))
  .where(eq(clients.id, sql.placeholder('clientId')))
  .prepare('client_with_consent');

/** An app, and the scopes that an identity has granted to it. */
export async function findConsent(
  identityId: string,
  clientId: string,
): Promise<{ client: Client | undefined; granted: string[] }> {
  const [row] = isClientId(clientId) ? await withConsent.execute({ identityId, clientId }) : [];
  return { client: row && withSettings(row.client), granted: row?.scopes ?? [] };
}

export async function grantedScopes(identityId: string, clientId: string): Promise<string[]> {
  return (await findConsent(identityId, clientId)).granted;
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
