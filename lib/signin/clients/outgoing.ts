// Apps often live on the operator's own network, so private addresses cannot be refused. Instead an address must be
// exactly one that was registered, and a redirect is never followed.
import { eq, or } from 'drizzle-orm';
import { db } from '@/lib/platform/db';
import { fetchOutside } from '@/lib/platform/http/outgoing';
import { clients } from './schema';

const TIMEOUT_MS = 5000;

/** For an address that was read from an app's registration. */
export const callApp: typeof fetchOutside = (uri, { method, headers: given, body }, options) => {
  const headers = new Headers(given);
  // Firewalls turn away a request that has none.
  headers.set('user-agent', 'Keyward');
  return fetchOutside(uri, { method, headers, body, signal: AbortSignal.timeout(TIMEOUT_MS) }, options);
};

/** For an address that the engine, or anyone else, asks for. */
export async function fetchRegistered(target: string | URL | Request, init: RequestInit = {}): Promise<Response> {
  const uri = String(target);
  if ((await db.$count(clients, or(eq(clients.jwksUri, uri), eq(clients.logoUri, uri)))) === 0)
    throw new Error('no app has registered this address');
  return callApp(uri, init);
}
