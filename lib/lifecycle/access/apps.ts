import { and, eq, ne } from 'drizzle-orm';
import { z } from 'zod';
import { audit } from '@/lib/people/audit';
import type { Owner } from '@/lib/people/identities/person';
import type { Locked } from '@/lib/people/locked';
import { publicUrl } from '@/lib/platform/config';
import { db } from '@/lib/platform/db';
import { ApiError } from '@/lib/platform/http/errors';
import { badgeOf } from '@/lib/signin/clients';
import { FIRST_PARTY_ID } from '@/lib/signin/clients/built-in';
import { clients } from '@/lib/signin/clients/schema';
import { consents } from '@/lib/signin/consent/schema';
import { SCOPES } from '@/lib/signin/consent/scopes';
import { grants } from '@/lib/signin/oidc/schema';

export const connectedAppView = z.object({
  client_id: z.string(),
  name: z.string(),
  logo_url: z.url().nullable(),
  scopes: z.array(z.enum(SCOPES)),
  connected_at: z.iso.datetime(),
});
export type ConnectedApp = z.infer<typeof connectedAppView>;

const isThirdParty = ne(consents.clientId, FIRST_PARTY_ID);

export async function listConnectedApps(identityId: string): Promise<ConnectedApp[]> {
  const rows = await db
    .select({ client: clients, consent: consents })
    .from(consents)
    .innerJoin(clients, eq(clients.id, consents.clientId))
    .where(and(eq(consents.identityId, identityId), isThirdParty))
    .orderBy(clients.name);
  return rows.map(({ client, consent }) => {
    const { name, logo } = badgeOf(client);
    return {
      client_id: client.id,
      name,
      logo_url: logo && publicUrl(logo),
      scopes: SCOPES.filter((scope) => consent.scopes.includes(scope)),
      connected_at: consent.createdAt.toISOString(),
    };
  });
}

/** Withdraws the consent, and ends every code and token that the app has for this identity. */
export async function disconnectApp({ id: identityId }: Locked<Owner>, clientId: string): Promise<void> {
  const { count } = await db
    .delete(consents)
    .where(and(eq(consents.identityId, identityId), eq(consents.clientId, clientId), isThirdParty));
  if (count === 0) throw new ApiError('not_found', 'path', 'This app is not connected.', { client_id: 'not_found' });
  await db.delete(grants).where(and(eq(grants.identityId, identityId), eq(grants.clientId, clientId)));
  await audit('user.disconnect_app', { identityId, clientId });
}
