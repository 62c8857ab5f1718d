import { eq, sql } from 'drizzle-orm';
import { z } from 'zod';
import { db } from '@/lib/platform/db';
import { uuid } from '@/lib/platform/http/fields';
import { isolate } from '@/lib/platform/i18n/isolate';
import { withSettings } from './built-in';
import { type Client, clients } from './schema';

const byId = db
  .select()
  .from(clients)
  .where(eq(clients.id, sql.placeholder('id')))
  .prepare('client_by_id');

/** An id goes into a path as it is, and can name a key group. */
export const isClientId = (id: string): boolean => /^\w[\w.~:@-]{0,99}$/.test(id);

/** How the APIs and the CLI name an app. A UUID may come in either case. */
export const clientId = z
  .string()
  .trim()
  .overwrite((id) => uuid.safeParse(id).data ?? id)
  .refine(isClientId, 'must be up to 100 letters, digits and . _ ~ : @ -, beginning with a letter or a digit');

export const appParam = z.object({ id: clientId });

export async function findClient(id: string): Promise<Client | undefined> {
  if (!isClientId(id)) return undefined;
  const [client] = await byId.execute({ id });
  return client && withSettings(client);
}

/** It authenticates with `private_key_jwt`. */
export const hasKeys = ({ jwks, jwksUri }: Client): boolean => jwks !== null || jwksUri !== null;

export const isPublic = (client: Client): boolean => client.secretHash === null && !hasKeys(client);

export const keyGroupOf = (client: Client): string => client.keyGroup ?? client.id;

export const isWebUri = (uri: string): boolean => /^https?:/i.test(uri);

/** `https://api.example` and `https://api.example/` are one resource, and clients send either. */
export const findResource = (registered: string[], uri: string): string | undefined =>
  registered.find((resource) => new URL(resource).href === URL.parse(uri)?.href);

/** What pages show of an app. The logo comes from our own origin, so that a sign-in tells no third party. */
export interface AppBadge {
  name: string;
  logo: string | null;
}

export function badgeOf({ id, name, logoVersion }: Client): AppBadge {
  return { name: isolate(name), logo: logoVersion && `/apps/${id}/logo?v=${logoVersion}` };
}
