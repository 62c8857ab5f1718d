import { and, countDistinct, eq, notInArray, type SQL, sql } from 'drizzle-orm';
import { db } from '@/lib/platform/db';
import { ApiError } from '@/lib/platform/http/errors';
import { hasKeys, isPublic } from '@/lib/signin/clients';
import { BY_NAME, isAppNamed } from '@/lib/signin/clients/access';
import { BUILT_IN_IDS } from '@/lib/signin/clients/built-in';
import { type Client, clientLogos, clients } from '@/lib/signin/clients/schema';
import { everDelivered } from '@/lib/signin/delivery';
import { keyDeliveries } from '@/lib/vault-storage/schema';
import { settingsOf } from './columns';
import type { AppsQuery, AppView } from './wire';

/** The built-in clients follow the settings, and are nobody's to change. */
const isRegistered = notInArray(clients.id, BUILT_IN_IDS);

const noSuchApp = (id: string): ApiError =>
  new ApiError('not_found', 'path', `There is no app ${id}.`, { id: 'not_found' });

export interface App {
  client: Client;
  view: AppView;
  /** It was given someone's key, though perhaps only of people who have been deleted since. */
  frozen: boolean;
}

async function selectApps(condition: SQL | undefined, { offset = 0, limit }: AppsQuery = {}): Promise<App[]> {
  const { identityId, keyGroup, clientId } = keyDeliveries;
  const group = sql`coalesce(${clients.keyGroup}, ${clients.id})`;
  const keyHolders = sql`(${db
    .select({ people: countDistinct(identityId) })
    .from(keyDeliveries)
    .where(and(eq(keyGroup, group), eq(clientId, clients.id)))})`.mapWith(Number);
  const query = db
    .select({ client: clients, logoError: clientLogos.error, keyHolders, frozen: everDelivered(group, clients.id) })
    .from(clients)
    .leftJoin(clientLogos, eq(clientLogos.clientId, clients.id))
    .where(and(isRegistered, condition))
    .orderBy(...BY_NAME)
    .offset(offset);
  const rows = await (limit ? query.limit(limit) : query);
  return rows.map(({ client, logoError, keyHolders, frozen }) => ({
    client,
    frozen,
    view: {
      client_id: client.id,
      ...settingsOf(client),
      authentication: hasKeys(client) ? 'private_key_jwt' : isPublic(client) ? 'none' : 'secret',
      logo_error: logoError,
      key_holders: keyHolders,
      created_at: client.createdAt.toISOString(),
    },
  }));
}

export const listApps = (query: AppsQuery = {}): Promise<App[]> => selectApps(isAppNamed(query.search), query);

export const countApps = async (): Promise<number> => db.$count(clients, isRegistered);

/** With `lock`, nobody else changes the app or delivers a key to it until the open transaction ends. */
export async function getApp(id: string, { lock = false } = {}): Promise<App> {
  if (lock) await db.select({ id: clients.id }).from(clients).where(eq(clients.id, id)).for('update');
  const [app] = await selectApps(eq(clients.id, id));
  if (!app) throw noSuchApp(id);
  return app;
}
