import { eq } from 'drizzle-orm';
import { z } from 'zod';
import { findSession, type Session } from '@/lib/people/sessions';
import { browserSession, sessionToken } from '@/lib/people/sessions/cookies';
import { notSignedIn } from '@/lib/people/sessions/guards';
import { sessions } from '@/lib/people/sessions/schema';
import { publicUrl, settings } from '@/lib/platform/config';
import { db } from '@/lib/platform/db';
import { bearerToken, type HeaderSource } from '@/lib/platform/http/cookies';
import { ApiError } from '@/lib/platform/http/errors';
import type { Guard } from '@/lib/platform/http/guard';
import { FIRST_PARTY_ID } from '@/lib/signin/clients/built-in';
import type { ClaimRule } from '@/lib/signin/clients/schema';
import { type Authorization, claimsOf } from './claims';
import { engineSlot } from './engine';
import { type Claimant, findAccessToken, findToken, spendToken } from './tokens';

const ACCOUNT_PAGE = '/account';

/** `state` names the page to come back to. Anything but one of our own signed-in pages gives the account page. */
export function ownPageUrl(state: string | undefined): string {
  const url = URL.parse(state ?? '', settings().url);
  const ours = url?.origin === settings().url && /^\/(account|admin)(\/|$)/.test(url.pathname);
  return ours ? url.origin + url.pathname + url.search : publicUrl(ACCOUNT_PAGE);
}

/** Redeems a first-party code for an ID token. A code of any other session is refused, and stays unspent. */
async function redeemOwnCode(session: Session, code: string): Promise<string> {
  const stored = await findToken(code);
  const ours = stored?.payload.kind === 'AuthorizationCode' && stored.grant.clientId === FIRST_PARTY_ID;
  if (!ours || stored.grant.sessionId !== session.id || !(await spendToken(code))) {
    throw new ApiError('forbidden', 'query', 'The code is spent, expired or not of this session.', { code: 'invalid' });
  }
  const { grant, identity, payload } = stored;
  await db.update(sessions).set({ amr: grant.amr, scope: grant.scope }).where(eq(sessions.id, session.id));

  const engine = engineSlot.get();
  const idToken = new engine.IdToken({}, { client: await engine.Client.find(FIRST_PARTY_ID) });
  const claims = { ...claimsOf(identity, grant), auth_time: payload.authTime, nonce: payload.nonce };
  for (const [name, value] of Object.entries(claims)) idToken.set(name, value);
  return idToken.issue({ use: 'idtoken' });
}

export const callbackQuery = z
  .object({ code: z.string().max(200), state: z.string(), error: z.string().max(100) })
  .partial()
  .refine(({ code, error }) => code ?? error, { path: ['code'], message: 'is required' });

/** Where the browser goes from the first-party client's redirect URI. */
export async function completeSignIn(
  headers: HeaderSource,
  { code, state, error }: z.infer<typeof callbackQuery>,
): Promise<string> {
  if (!code) return publicUrl('/auth/error', { error });
  const session = await browserSession(headers);
  if (!session) throw notSignedIn();
  return `${ownPageUrl(state)}#id_token=${await redeemOwnCode(session, code)}`;
}

export const anyClient: Guard<{ identity: Claimant; grant: Authorization; rules: ClaimRule[] }> = {
  credential: 'token',
  description: "Anyone signed in, or any app's access token.",
  async check({ headers }) {
    const bearer = bearerToken(headers);
    const session = await findSession(bearer ?? sessionToken(headers));
    if (session) {
      const { person, id, scope, level, amr } = session;
      const grant = { clientId: FIRST_PARTY_ID, sessionId: id, scope, acr: String(level), amr };
      return { identity: person, grant, rules: [] };
    }
    const token = bearer && (await findAccessToken(bearer));
    if (!token) throw notSignedIn();
    const grant = { ...token.grant, scope: token.payload.scope ?? '' };
    return { identity: token.identity, grant, rules: token.client.claims };
  },
};
