import { eq } from 'drizzle-orm';
import { z } from 'zod';
import { avatarUrl, findPerson } from '@/lib/people/identities/person';
import { identities } from '@/lib/people/identities/schema';
import { db } from '@/lib/platform/db';
import { isPublic } from '@/lib/signin/clients';
import { findConsent } from '@/lib/signin/consent/store';
import { findAccessToken } from '@/lib/signin/oidc/tokens';

export const profileView = z.object({
  id: z.uuid(),
  display_name: z.string(),
  avatar_url: z.url().nullable(),
  identifier_value: z.string().describe('Empty unless shared.'),
  identifier_kind: z.enum(['email', '']),
  non_identified_pubkey: z.string().nullable(),
  contactable: z.boolean().describe('The identity has an account and a non_identified_pubkey.'),
});
export type Profile = z.infer<typeof profileView>;

export const profileConfig = z.object({ email: z.boolean().describe('Whether the profile shows the address.') });

async function appMaySeeAddress(accessToken: string, identityId: string): Promise<boolean> {
  const token = await findAccessToken(accessToken);
  if (!token) return false;
  const { client, granted } = await findConsent(identityId, token.grant.clientId);
  // A public client's tokens are in its users' hands, and they must not read one another's addresses.
  if (!client || (isPublic(client) && token.identity.id !== identityId)) return false;
  return granted.includes('email');
}

/** Undefined for an identity that is disabled, or never proved its address. */
export async function findProfile(id: string, accessToken?: string): Promise<Profile | undefined> {
  const person = await findPerson(id);
  if (!person?.provedAt) return undefined;
  const shared = person.emailPublic || (accessToken !== undefined && (await appMaySeeAddress(accessToken, id)));
  return {
    id,
    display_name: person.displayName,
    avatar_url: avatarUrl(person),
    identifier_value: shared ? person.email : '',
    identifier_kind: shared ? 'email' : '',
    non_identified_pubkey: person.nonIdentifiedPubkey,
    contactable: person.accountId !== null && person.nonIdentifiedPubkey !== null,
  };
}

export async function configureProfile(id: string, { email }: z.infer<typeof profileConfig>): Promise<void> {
  await db.update(identities).set({ emailPublic: email }).where(eq(identities.id, id));
}
