import { notInArray, type SQL, sql } from 'drizzle-orm';
import { type Identity, identities } from '@/lib/people/identities/schema';
import { isLoopback } from '@/lib/platform/config/url';
import { db } from '@/lib/platform/db';
import { BUILT_IN_IDS } from './built-in';
import { type AppBadge, badgeOf, isPublic, isWebUri } from './index';
import { type Client, clients } from './schema';

type Member = Pick<Identity, 'groups'>;

export const admits = ({ allowGroups }: Client, { groups }: Member): boolean =>
  allowGroups.length === 0 || allowGroups.some((group) => groups.includes(group));

/** The same, for a query that joins both tables. */
export const isAdmitted: SQL = sql`(${clients.allowGroups} = '{}' or ${clients.allowGroups} && ${identities.groups})`;

/** Where a person opens the app. A desktop app's loopback address leads nowhere between its sign-ins. */
function homeOf(client: Client): string | undefined {
  const sites = client.redirectUris.filter(isWebUri).map((uri) => new URL(uri));
  const site =
    sites.find(({ hostname }) => !isLoopback(hostname)) ?? sites.find(({ port }) => port || !isPublic(client));
  return client.homeUri ?? site?.origin;
}

export interface AppLink extends AppBadge {
  id: string;
  url: string;
}

/** The apps that a person may use, of those that have an address to open. */
export async function listUsableApps(person: Member): Promise<AppLink[]> {
  const all = await db
    .select()
    .from(clients)
    .where(notInArray(clients.id, BUILT_IN_IDS))
    .orderBy(sql`lower(${clients.name})`, clients.createdAt);
  return all.flatMap((client) => {
    const url = admits(client, person) && homeOf(client);
    return url ? { id: client.id, url, ...badgeOf(client) } : [];
  });
}
