import { eq, or } from 'drizzle-orm';
import { db } from '@/lib/platform/db';
import { fetchOutside } from '@/lib/platform/http/outgoing';
import { clients } from './schema';

const TIMEOUT_MS = 5000;

/**
 * The only way out to an app. Apps often live on the operator's own network, so private addresses cannot be refused.
 * Instead the address must be exactly one that was registered, and a redirect is never followed.
 */
export async function fetchRegistered(
  target: string | URL | Request,
  { method, headers: given, body }: RequestInit = {},
): Promise<Response> {
  const uri = String(target);
  const uses = [clients.backchannelLogoutUri, clients.jwksUri, clients.logoUri].map((column) => eq(column, uri));
  if ((await db.$count(clients, or(...uses))) === 0) throw new Error('no app has registered this address');
  const headers = new Headers(given);
  // Firewalls turn away a request that has none.
  headers.set('user-agent', 'Keyward');
  // Only the status of the answer to a logout counts.
  return fetchOutside(
    uri,
    { method, headers, body, signal: AbortSignal.timeout(TIMEOUT_MS) },
    { wantsBody: method !== 'POST' },
  );
}
