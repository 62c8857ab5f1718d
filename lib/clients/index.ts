import { eq, sql } from 'drizzle-orm';
import { isLoopback } from '@/lib/config/url';
import { db } from '@/lib/db';
import { uuid } from '@/lib/http/fields';
import { withSettings } from './built-in';
import { type Client, clients } from './schema';

const byId = db
  .select()
  .from(clients)
  .where(eq(clients.id, sql.placeholder('id')))
  .prepare('client_by_id');

/** An id has one spelling, although PostgreSQL would take others. */
export const isClientId = (id: string): boolean => uuid.safeParse(id).data === id;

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

/** The kinds of redirect that RFC 8252 gives native apps: their own scheme, plain loopback, or a claimed https URL. */
export function suitsNativeApp(uri: string): boolean {
  const { protocol, hostname } = new URL(uri);
  if (protocol === 'http:') return ['localhost', '127.0.0.1', '[::1]'].includes(hostname);
  return protocol !== 'https:' || !isLoopback(hostname);
}

/** What pages show of an app. The logo comes from our own origin, so that a sign-in tells no third party. */
export interface AppBadge {
  name: string;
  logo: string | null;
}

export function badgeOf({ id, name, logoVersion }: Client): AppBadge {
  return { name, logo: logoVersion && `/apps/${id}/logo?v=${logoVersion}` };
}
