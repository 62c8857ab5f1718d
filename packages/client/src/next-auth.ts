// `@keyward/client/next-auth`: for the server of a Next.js app that signs in with next-auth 4.
import { decodeJwt } from 'jose';
import type { NextAuthOptions } from 'next-auth';
import { getServerSession } from 'next-auth/next';
import { call, secureOrigin } from './app.ts';
import { failingAs, hasCode, KeywardError, requireText } from './errors.ts';
import type { Delivery } from './key-client.ts';
import type { Claims } from './types.ts';
import { createVerifier } from './verifier.ts';

/** When each of Keyward's sessions ended, in milliseconds, by its `sid`. A `Map` will do for one process. */
export interface Logouts {
  get(sid: string): number | null | undefined | Promise<number | null | undefined>;
  set(sid: string, time: number): unknown;
}

export interface AuthOptions {
  /** Keyward's URL. */
  issuer: string;
  /** Of an app that is registered with `--no-rotate-refresh`. */
  clientId: string;
  clientSecret: string;
  /** The path of the app's page that calls next-auth's `signIn` with `keys_jwk`. */
  signInPage: string;
  logouts: Logouts;
  /** Scopes besides `openid`, `app_key` and `offline_access`. The default is `email profile`. */
  scope?: string;
  /** How old the claims may be before Keyward is asked again. The default is 300. */
  checkSeconds?: number;
  /** Further options of next-auth, such as `cookies` or `secret`. */
  nextAuth?: Pick<NextAuthOptions, 'cookies' | 'debug' | 'logger' | 'secret' | 'useSecureCookies'>;
}

export interface ServerSession {
  sub: string;
  claims: Claims;
  /** For the page to pass to `useKeyward` or `receive`. This server cannot open it. */
  delivery: Delivery;
  accessToken: string;
}

export interface Auth {
  /** For `NextAuth(options)` in the app's route, and for `getServerSession`. */
  options: NextAuthOptions;
  /** Who is signed in. It throws `unavailable` once Keyward has been out of reach for an access token's lifetime. */
  session(): Promise<ServerSession | null>;
  /** The `POST` handler of the app's back-channel logout URI. */
  backchannelLogout(request: Request): Promise<Response>;
}

/** What Keyward last said. Times are in milliseconds. */
interface Answer {
  claims: Claims;
  accessToken: string;
  askedAt: number;
  expiresAt: number;
}

/** In next-auth's cookie. A server component cannot write that, so nothing here changes after the sign-in. */
interface SignIn {
  version: 1;
  refreshToken: string;
  keysJwe?: string;
  first: Answer;
}

const MOST_CACHED = 10_000;
const RETRY_MS = 10_000;

/** The ID token came straight from Keyward, so its signature adds nothing (OpenID Connect Core, section 3.1.3.7). */
function answerOf(tokens: { id_token?: string; access_token?: string }, expiresAt: number): Answer {
  const claims = decodeJwt<Claims>(String(tokens.id_token));
  return { claims, accessToken: String(tokens.access_token), askedAt: Date.now(), expiresAt };
}

function signInOf(token: Record<string, unknown> | null): SignIn | undefined {
  const signIn = token?.keyward as SignIn | undefined;
  return signIn?.version === 1 ? signIn : undefined;
}

export function createAuth(given: AuthOptions): Auth {
  const issuer = secureOrigin('issuer', given?.issuer);
  const { clientId, clientSecret, signInPage, logouts, scope = 'email profile', checkSeconds = 300 } = given;
  for (const [name, value] of Object.entries({ clientId, clientSecret, signInPage })) requireText(name, value);
  if (typeof logouts?.get !== 'function' || typeof logouts.set !== 'function' || !(checkSeconds >= 0)) {
    throw new KeywardError('misuse', { detail: 'logouts must have get and set, and checkSeconds be 0 or more' });
  }
  const verifier = createVerifier({ issuer, clientId });

  function post(endpoint: string, fields: Record<string, string>): Promise<Response> {
    const body = new URLSearchParams({ client_id: clientId, client_secret: clientSecret, ...fields });
    return call(`${issuer}/_/oauth2/${endpoint}`, { method: 'POST', body, redirect: 'manual' });
  }

  /** Null if Keyward has ended the sign-in. */
  async function refresh(refreshToken: string): Promise<Answer | null> {
    const response = await post('token', { grant_type: 'refresh_token', refresh_token: refreshToken });
    const body = await failingAs('unavailable', () => response.json());
    if (body.error === 'invalid_grant') return null;
    if (!response.ok) throw new KeywardError('refused', { detail: body.error_description ?? body.error });
    if (body.refresh_token !== refreshToken) {
      throw new KeywardError('misuse', { detail: `run: keyward client edit ${clientId} --no-rotate-refresh` });
    }
    return answerOf(body, Date.now() + 1000 * body.expires_in);
  }

  /** By refresh token. Without it, each request would refresh once the cookie's own answer is old. */
  const checks = new Map<string, Check>();
  interface Check {
    dueAt: number;
    /** The newest answer, which outlasts a failure to get another. */
    last: Answer | null;
    outcome: Promise<Answer | null>;
  }

  const dueAt = ({ askedAt, expiresAt }: Answer): number =>
    askedAt + Math.min(1000 * checkSeconds, (expiresAt - askedAt) / 2);

  function remember(refreshToken: string, check: Check): void {
    checks.delete(refreshToken);
    if (checks.size >= MOST_CACHED) checks.delete(checks.keys().next().value as string);
    checks.set(refreshToken, check);
  }

  function checkAgain(refreshToken: string, last: Answer): Check {
    const outcome = refresh(refreshToken).then(
      (answer) => {
        Object.assign(check, { last: answer, dueAt: answer ? dueAt(answer) : Infinity });
        return answer;
      },
      (error: unknown) => {
        check.dueAt = Date.now() + RETRY_MS;
        if (hasCode(error, 'unavailable', 'rate_limited') && last.expiresAt > Date.now()) return last;
        throw error;
      },
    );
    const check: Check = { dueAt: Infinity, last, outcome };
    remember(refreshToken, check);
    return check;
  }

  async function sessionOf(signIn: SignIn | undefined): Promise<ServerSession | null> {
    if (!signIn) return null;
    const { refreshToken, keysJwe, first } = signIn;
    // By time, since Keyward's session can outlive its logout from this app, and sign in to it again.
    if (Number((await logouts.get(String(first.claims.sid))) ?? 0) >= first.askedAt) return null;
    const known = checks.get(refreshToken) ?? { dueAt: dueAt(first), last: first, outcome: Promise.resolve(first) };
    const answer = await (known.last && known.dueAt <= Date.now() ? checkAgain(refreshToken, known.last) : known)
      .outcome;
    if (!answer) return null;
    const { claims, accessToken } = answer;
    return { sub: claims.sub, claims, accessToken, delivery: { sub: claims.sub, keysJwe } };
  }

  const options: NextAuthOptions = {
    ...given.nextAuth,
    providers: [
      {
        id: 'keyward',
        name: 'Keyward',
        type: 'oauth',
        wellKnown: `${issuer}/.well-known/openid-configuration`,
        clientId,
        clientSecret,
        authorization: { params: { scope: `openid app_key offline_access ${scope}`.trim() } },
        checks: ['pkce', 'state', 'nonce'],
        idToken: true,
        profile: ({ sub }) => ({ id: sub }),
      },
    ],
    // next-auth's own sign-in page cannot ask for the key, and Keyward would refuse its request.
    pages: { signIn: signInPage, error: signInPage },
    callbacks: {
      jwt({ token, account }) {
        if (!account) return token;
        const [refreshToken, keysJwe] = [String(account.refresh_token), account.keys_jwe as string | undefined];
        const first = answerOf(account, 1000 * Number(account.expires_at));
        return { sub: token.sub, keyward: { version: 1, refreshToken, keysJwe, first } satisfies SignIn };
      },
      // The browser can read this one, so it has no token. An empty object is no session, and keeps the cookie.
      async session({ session, token }) {
        const found = await sessionOf(signInOf(token)).catch((error: unknown) => console.error(error));
        if (!found) return {} as typeof session;
        const { accessToken: _, ...shown } = found;
        const { name, email, picture } = found.claims;
        return { ...session, ...shown, user: { name, email, image: picture } };
      },
    },
    events: {
      // So that a copy of the cookie ends too.
      async signOut({ token }) {
        const refreshToken = signInOf(token)?.refreshToken;
        if (!refreshToken) return;
        remember(refreshToken, { dueAt: Infinity, last: null, outcome: Promise.resolve(null) });
        await post('revoke', { token: refreshToken });
      },
    },
  };

  return {
    options,
    async session() {
      // next-auth swallows what a callback throws, so it only opens the cookie here.
      const cookie = await getServerSession({ ...options, callbacks: { session: ({ token }) => token as never } });
      return sessionOf(signInOf(cookie));
    },
    async backchannelLogout(request) {
      try {
        await logouts.set((await verifier.verifyLogout(request)).sid, Date.now());
        return new Response(null, { status: 204 });
      } catch (error) {
        // Keyward repeats a notice after any other failure.
        if (!hasCode(error, 'invalid_token')) throw error;
        return Response.json({ error: 'invalid_request' }, { status: 400 });
      }
    },
  };
}
