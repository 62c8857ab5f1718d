import { and, arrayOverlaps, isNotNull, notInArray, or, type SQL, sql } from 'drizzle-orm';
import { type Identity, identities } from '@/lib/people/identities/schema';
import { isLoopback } from '@/lib/platform/config/url';
import { db } from '@/lib/platform/db';
import { mentions } from '@/lib/platform/db/mentions';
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

export const isAppNamed = (search: string | undefined): SQL | undefined =>
  search ? mentions(search, clients.name, clients.id) : undefined;

export const BY_NAME = [sql`lower(${clients.name})`, clients.createdAt, clients.id];

/** One page of the apps that a person may use, of those that have an address to open. */
export async function listUsableApps(
  { groups }: Member,
  { search, offset = 0, limit }: { search?: string; offset?: number; limit: number },
): Promise<{ apps: AppLink[]; hasMore: boolean }> {
  const { allowGroups, homeUri, redirectUris } = clients;
  const rows = await db
    .select()
    .from(clients)
    .where(
      and(
        notInArray(clients.id, BUILT_IN_IDS),
        or(sql`${allowGroups} = '{}'`, groups.length > 0 ? arrayOverlaps(allowGroups, groups) : undefined),
        or(isNotNull(homeUri), sql`array_to_string(${redirectUris}, ' ') ~* '(^| )https?:'`),
        isAppNamed(search),
      ),
    )
    .orderBy(...BY_NAME)
    .limit(limit + 1)
    .offset(offset);
  const apps = rows.slice(0, limit).flatMap((client) => {
    const url = homeOf(client);
    return url ? { id: client.id, url, ...badgeOf(client) } : [];
  });
  return { apps, hasMore: rows.length > limit };
}
