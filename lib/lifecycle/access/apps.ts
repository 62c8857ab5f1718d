import { and, eq, ne } from 'drizzle-orm';
import { z } from 'zod';
import { audit } from '@/lib/people/audit';
import type { Owner } from '@/lib/people/identities/person';
import { identities } from '@/lib/people/identities/schema';
import type { Locked } from '@/lib/people/locked';
import { publicUrl } from '@/lib/platform/config';
import { db } from '@/lib/platform/db';
import { ApiError } from '@/lib/platform/http/errors';
import { badgeOf } from '@/lib/signin/clients';
import { FIRST_PARTY_ID } from '@/lib/signin/clients/built-in';
import { customClaims } from '@/lib/signin/clients/claims';
import { clients } from '@/lib/signin/clients/schema';
import { consents } from '@/lib/signin/consent/schema';
import { SCOPES } from '@/lib/signin/consent/scopes';
import { acceptedDocuments } from '@/lib/signin/consent/store';
import { endGrants, isPromisedTo, tellApps } from '@/lib/signin/oidc/backchannel';
import { grants, logoutNotices } from '@/lib/signin/oidc/schema';

export const connectedAppView = z.object({
  client_id: z.string(),
  name: z.string(),
  logo_url: z.url().nullable(),
  scopes: z.array(z.enum(SCOPES)),
  claims: z.record(z.string(), z.unknown()).describe("The app's custom claims about this identity."),
  accepted: z
    .array(z.object({ scope: z.enum(SCOPES), url: z.string().nullable(), accepted_at: z.iso.datetime() }))
    .describe('The terms and the policy, as they were last accepted.'),
  connected_at: z.iso.datetime(),
});
export type ConnectedApp = z.infer<typeof connectedAppView>;

const isThirdParty = ne(consents.clientId, FIRST_PARTY_ID);

export async function listConnectedApps(identityId: string): Promise<ConnectedApp[]> {
  const rows = await db
    .select({ client: clients, consent: consents, groups: identities.groups })
    .from(consents)
    .innerJoin(clients, eq(clients.id, consents.clientId))
    .innerJoin(identities, eq(identities.id, consents.identityId))
    .where(and(eq(consents.identityId, identityId), isThirdParty))
    .orderBy(clients.name);
  return rows.map(({ client, consent, groups }) => {
    const { logo } = badgeOf(client);
    return {
      client_id: client.id,
      name: client.name,
      logo_url: logo && publicUrl(logo),
      scopes: SCOPES.filter((scope) => consent.scopes.includes(scope)),
      claims: customClaims(client.claims, { groups }),
      accepted: acceptedDocuments(consent),
      connected_at: consent.createdAt.toISOString(),
    };
  });
}

/** Withdraws the consent, and ends every code and token that the app has for this identity. */
export async function disconnectApp(person: Locked<Owner>, clientId: string): Promise<void> {
  const identityId = person.id;
  const { count } = await db
    .delete(consents)
    .where(and(eq(consents.identityId, identityId), eq(consents.clientId, clientId), isThirdParty));
  if (count === 0) throw new ApiError('not_found', 'path', 'This app is not connected.', { client_id: 'not_found' });
  await endGrants(and(eq(grants.identityId, identityId), eq(grants.clientId, clientId)));
  await tellApps(
    and(isPromisedTo(person), eq(logoutNotices.subject, identityId), eq(logoutNotices.clientId, clientId)),
  );
  await audit('user.disconnect_app', { identityId, clientId });
}
