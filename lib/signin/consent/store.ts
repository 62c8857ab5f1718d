import { and, eq, getTableColumns, or, sql } from 'drizzle-orm';
import { audit } from '@/lib/people/audit';
import { db, transaction } from '@/lib/platform/db';
import { now } from '@/lib/platform/db/columns';
import { isClientId } from '@/lib/signin/clients';
import { withSettings } from '@/lib/signin/clients/built-in';
import { type Client, clients } from '@/lib/signin/clients/schema';
import { consents } from './schema';

/** The scopes that stand for a document. An app and a consent have its URL under the same name. */
const DOCUMENTS = [
  { scope: 'tos', uri: 'tosUri', time: 'tosAcceptedAt' },
  { scope: 'privacy_policy', uri: 'policyUri', time: 'policyAcceptedAt' },
] as const;

const { scopes: consented, tosUri, policyUri } = consents;

const withConsent = db
  .select({ client: getTableColumns(clients), scopes: consented, tosUri, policyUri })
  .from(clients)
  .leftJoin(consents, and(eq(consents.clientId, clients.id), eq(consents.identityId, sql.placeholder('identityId'))))
  .where(eq(clients.id, sql.placeholder('clientId')))
  .prepare('client_with_consent');

/** An app, and the scopes that an identity has granted to it, less those whose document is now at another URL. */
export async function findConsent(
  identityId: string,
  clientId: string,
): Promise<{ client: Client | undefined; granted: string[] }> {
  const [row] = isClientId(clientId) ? await withConsent.execute({ identityId, clientId }) : [];
  if (!row) return { client: undefined, granted: [] };
  const isOutdated = (name: string): boolean =>
    DOCUMENTS.some(({ scope, uri }) => scope === name && row.client[uri] !== null && row.client[uri] !== row[uri]);
  return { client: withSettings(row.client), granted: (row.scopes ?? []).filter((scope) => !isOutdated(scope)) };
}

export async function grantedScopes(identityId: string, clientId: string): Promise<string[]> {
  return (await findConsent(identityId, clientId)).granted;
}

/** Adds to what was granted before. A document keeps the time at which its URL was first accepted. */
export function grantScopes(identityId: string, client: Client, scopes: string[]): Promise<void> {
  const documents = DOCUMENTS.filter(({ scope }) => scopes.includes(scope)).map(({ scope, uri, time }) => {
    const shown = sql`coalesce(${client[uri]}::text, ${consents[uri]})`;
    const isNew = sql`(${consents[time]} is null or ${consents[uri]} is distinct from ${shown})`;
    return {
      isNew,
      first: { [uri]: client[uri], [time]: now },
      again: { [uri]: shown, [time]: sql`case when ${isNew} then now() else ${consents[time]} end` },
      details: client[uri] && { [scope]: client[uri] },
    };
  });
  const merged = (part: 'first' | 'again' | 'details'): object =>
    Object.assign({}, ...documents.map((one) => one[part]));
  return transaction(async () => {
    const { count } = await db
      .insert(consents)
      .values({ identityId, clientId: client.id, scopes, ...merged('first') })
      .onConflictDoUpdate({
        target: [consents.identityId, consents.clientId],
        set: { scopes: sql`array(select distinct unnest(${consented} || excluded.scopes))`, ...merged('again') },
        setWhere: or(sql`not ${consented} @> excluded.scopes`, ...documents.map(({ isNew }) => isNew)),
      });
    const details = { scope: scopes.join(' '), ...merged('details') };
    if (count > 0) await audit('user.consent', { identityId, clientId: client.id, details });
  });
}

/** The documents that a consent has accepted. The URL is null where the app named none. */
export function acceptedDocuments(
  consent: typeof consents.$inferSelect,
): { scope: 'tos' | 'privacy_policy'; url: string | null; accepted_at: string }[] {
  return DOCUMENTS.flatMap(({ scope, uri, time }) => {
    const acceptedAt = consent[time];
    return acceptedAt ? { scope, url: consent[uri], accepted_at: acceptedAt.toISOString() } : [];
  });
}
