import { and, type Column, eq, exists, inArray, isNull, or, type SQL, sql } from 'drizzle-orm';
import { audit } from '@/lib/people/audit';
import { type Owner, peerIds } from '@/lib/people/identities/person';
import { announce } from '@/lib/people/notifications/announce';
import { isOwnMachine } from '@/lib/platform/config/url';
import { db, only } from '@/lib/platform/db';
import { prepared } from '@/lib/platform/db/prepared';
import { isPublic, isWebUri, keyGroupOf } from '@/lib/signin/clients';
import { type Client, clients } from '@/lib/signin/clients/schema';
import { keyDeliveries } from '@/lib/vault-storage/schema';
import { frozenKeyGroups } from './schema';

/** Where a key would go, and what its owner should know first. */
export interface Delivery {
  keyGroup: string;
  origin: string;
  /** Any program on the person's device could be the one that listens there (RFC 8252, section 8.6). */
  anyProgram: boolean;
  /** The other apps that can get this same key, or once did. */
  sharedWith: string[];
  /** Where this person's key has gone before, if that was never this app at this origin. */
  earlierOrigins: string[];
  /** The person must press Allow, however trusted the app and whatever they granted it. */
  mustAsk: boolean;
}

const appName = sql<string>`coalesce(${clients.name}, ${keyDeliveries.appName})`;
const withApp = eq(clients.id, keyDeliveries.clientId);
const distinct = (names: string[]): string[] => [...new Set(names)].sort();

function destinationOf(client: Client, redirectUri: string): Pick<Delivery, 'origin' | 'anyProgram'> {
  const { origin, protocol, hostname } = new URL(redirectUri);
  if (!isWebUri(redirectUri)) return { origin: protocol, anyProgram: true };
  const anyProgram = isPublic(client) && isOwnMachine(hostname);
  // The port is left out, since a desktop app chooses a new one each time.
  return { origin: anyProgram ? `${protocol}//${hostname}` : origin, anyProgram };
}

const group = sql.placeholder('keyGroup');

/** Where an identity's key has gone, and, without an origin, the apps that could get it. */
const placesOfKey = db
  .select({ id: keyDeliveries.clientId, name: appName, origin: sql<string | null>`${keyDeliveries.origin}` })
  .from(keyDeliveries)
  .leftJoin(clients, withApp)
  .where(and(eq(keyDeliveries.identityId, sql.placeholder('identityId')), eq(keyDeliveries.keyGroup, group)))
  .unionAll(
    db
      .select({ id: clients.id, name: clients.name, origin: sql<null>`null` })
      .from(clients)
      .where(or(eq(clients.keyGroup, group), and(eq(clients.id, group), isNull(clients.keyGroup)))),
  )
  .prepare('places_of_key');

/** The one place that decides whether a key may be delivered without asking. */
export async function planDelivery(identityId: string, client: Client, redirectUri: string): Promise<Delivery> {
  const keyGroup = keyGroupOf(client);
  const { origin, anyProgram } = destinationOf(client, redirectUri);
  const places = await placesOfKey.execute({ identityId, keyGroup });
  const isRepeat = places.some((place) => place.id === client.id && place.origin === origin);
  const earlierOrigins = isRepeat ? [] : distinct(places.flatMap((place) => place.origin ?? []));
  const sharedWith = distinct(places.filter(({ id }) => id !== client.id).map(({ name }) => name));
  return { keyGroup, origin, anyProgram, sharedWith, earlierOrigins, mustAsk: anyProgram || earlierOrigins.length > 0 };
}

const insertDelivery = prepared((row: typeof keyDeliveries.$inferInsert) =>
  db.insert(keyDeliveries).values(row).onConflictDoNothing(),
);

/** Call it in the transaction that hands the key over. The owner is mailed when a key reaches a further place. */
export async function recordDelivery(owner: Owner, client: Client, redirectUri: string): Promise<void> {
  const [keyGroup, { origin }] = [keyGroupOf(client), destinationOf(client, redirectUri)];
  const { count } = await insertDelivery({
    identityId: owner.id,
    keyGroup,
    clientId: client.id,
    origin,
    appName: client.name,
  });
  if (count === 0) return;
  // Of two first deliveries at once, the later then sees the earlier.
  await db.execute(sql`select pg_advisory_xact_lock(hashtext(${`delivery ${owner.id}`}))`);
  const places = await placesOfKey.execute({ identityId: owner.id, keyGroup });
  await db.insert(frozenKeyGroups).values({ keyGroup, clientId: client.id }).onConflictDoNothing();
  const entry = { clientId: client.id, details: { app: client.name, origin, key_group: keyGroup } };
  if (places.filter((place) => place.origin !== null).length > 1) await announce(owner, 'vault.key_shared', entry);
  else await audit('vault.key_delivered', { ...entry, identityId: owner.id });
}

/** Whether a key of the group ever went to this app, or to any. A restore may bring back deliveries that only it knows. */
export function everDelivered(keyGroup: string | SQL, clientId?: Column): SQL<boolean> {
  const [remembered, live] = [frozenKeyGroups, keyDeliveries].map((table) =>
    exists(
      db
        .select({ keyGroup: table.keyGroup })
        .from(table)
        .where(and(eq(table.keyGroup, keyGroup), clientId && eq(table.clientId, clientId))),
    ),
  );
  return sql`(${remembered} or ${live})`;
}

export async function hasDeliveredKeys(keyGroup: string): Promise<boolean> {
  return only(await db.execute<{ ever: boolean }>(sql`select ${everDelivered(keyGroup)} as ever`)).ever;
}

/** The names of the apps that were given a key of this identity or, with an `accountId`, of any on that account. */
export async function appsHoldingKeys(owner: Owner): Promise<string[]> {
  const rows = await db
    .selectDistinct({ name: appName })
    .from(keyDeliveries)
    .leftJoin(clients, withApp)
    .where(inArray(keyDeliveries.identityId, peerIds(owner)))
    .orderBy(appName);
  return rows.map(({ name }) => name);
}
