import { z } from 'zod';
import { publicUrl } from '@/lib/platform/config';
import { FIRST_PARTY_ID } from '@/lib/signin/clients/built-in';
import { customClaims } from '@/lib/signin/clients/claims';
import type { ClaimRule } from '@/lib/signin/clients/schema';
import type { Claimant, Grant } from './tokens';

export const CLAIMS_BY_SCOPE = {
  openid: ['sub', 'mid', 'aid', 'acr', 'amr', 'sid', 'sco', 'auth_time', 'client_id'],
  email: ['email', 'email_verified'],
  profile: ['name', 'preferred_username', 'picture'],
  groups: ['groups'],
};

const claimsView = z.object({
  sub: z.uuid(),
  mid: z.uuid(),
  aid: z.uuid().optional(),
  acr: z.string(),
  amr: z.array(z.string()),
  sid: z.uuid().optional(),
  sco: z.string(),
  email: z.string().optional(),
  email_verified: z.boolean().optional(),
  name: z.string().optional(),
  preferred_username: z.string().optional(),
  picture: z.url().optional(),
  groups: z.array(z.string()).optional(),
});

export const userinfoView = claimsView
  .extend({ client_id: z.string().describe('The app that the token was issued to.') })
  .loose()
  .describe("Further members are the app's custom claims.");

export type Authorization = Pick<Grant, 'clientId' | 'sessionId' | 'scope' | 'acr' | 'amr'> & { sid?: string | null };

/** Every version of the URL gives the present picture. The version only tells an app that there is a new one. */
const pictureUrl = ({ id, avatarId }: Claimant): string | undefined =>
  avatarId ? publicUrl(`/identities/${id}/picture`, { v: avatarId.slice(0, 8) }) : undefined;

/** What an app learns, in the ID token and from userinfo. */
export function claimsOf(
  identity: Claimant,
  { clientId, sessionId, sid, scope, acr, amr }: Authorization,
): z.infer<typeof claimsView> {
  const firstParty = clientId === FIRST_PARTY_ID;
  const may = (name: string): boolean => scope.split(' ').includes(name);
  const seesAddress = firstParty || may('email');
  return {
    sub: identity.id,
    mid: identity.id,
    aid: (firstParty && acr !== '1' && identity.accountId) || undefined,
    acr,
    amr,
    sid: sessionId ? (sid ?? sessionId) : undefined,
    sco: scope,
    ...(seesAddress && { email: identity.email, email_verified: true }),
    ...(may('profile') && {
      name: identity.displayName,
      preferred_username: seesAddress ? identity.email : identity.id,
      picture: pictureUrl(identity),
    }),
    ...(may('groups') && { groups: identity.groups }),
  };
}

/** It names the app, as an ID token's `aud` does, so that an API can refuse the tokens of other apps. */
export function userinfoOf(identity: Claimant, grant: Authorization, rules: ClaimRule[]): z.infer<typeof userinfoView> {
  return { ...customClaims(rules, identity), ...claimsOf(identity, grant), client_id: grant.clientId };
}
