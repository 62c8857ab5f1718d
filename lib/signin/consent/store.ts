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

/** For a statement that joins an app to a consent, and perhaps to more. */
export const consentColumns = { client: getTableColumns(clients), scopes: consented, tosUri, policyUri };

type ConsentRow = Record<'tosUri' | 'policyUri', string | null> & { client: Client | null; scopes: string[] | null };

export interface Consented {
  client: Client | undefined;
  /** The scopes that were granted, less those whose document is now at another URL. */
  granted: string[];
}

export function consentIn(row: ConsentRow | undefined): Consented {
  if (!row?.client) return { client: undefined, granted: [] };
  const { client } = row;
  const isOutdated = (name: string): boolean =>
    DOCUMENTS.some(({ scope, uri }) => scope === name && client[uri] !== null && client[uri] !== row[uri]);
  return { client: withSettings(client), granted: (row.scopes ?? []).filter((scope) => !isOutdated(scope)) };
}

const withConsent = db
  .select(consentColumns)
  .from(clients)
  .leftJoin(consents, and(eq(consents.clientId, clients.id), eq(consents.identityId, sql.placeholder('identityId'))))
  .where(eq(clients.id, sql.placeholder('clientId')))
  .prepare('client_with_consent');

/** An app, and what an identity has granted to it. */
export async function findConsent(identityId: string, clientId: string): Promise<Consented> {
  return consentIn(isClientId(clientId) ? (await withConsent.execute({ identityId, clientId }))[0] : undefined);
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
