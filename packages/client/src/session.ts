// The core that every entry point with tokens shares. The lock `keys` is never held while Keyward is asked, so a sign-out
// does not wait for a refresh that has stalled.
import { originOf, parseUrl, type SignInApp } from './app.ts';
import { randomBytes, toBase64Url } from './bytes.ts';
import { type Changes, changesOf } from './changes.ts';
import { dropRequests, openRequests } from './delivery.ts';
import { hasCode, KeywardError } from './errors.ts';
import { isBackground, keysOf } from './keys.ts';
import { type Flow, isRevoked, redeem, refresh, revoke, type Tokens } from './oidc.ts';
import { dropSignedIn, pinKeys, readSignedIn, recall, replaceSignedIn, saveSignedIn } from './signed-in.ts';
import type { Session, SessionOptions } from './types.ts';

/** A return to the page asks Keyward at most this often. */
const RETURN_MS = 10_000;

/** Changes the stored tokens unless they have moved on from `before`, and gives those that are stored then. */
function swapTokens(app: SignInApp, sub: string, before: Tokens, after: Tokens | undefined): Promise<Tokens> {
  return app.store.locked('keys', async () => {
    const held = await readSignedIn<Tokens>(app);
    if (held?.sub !== sub) throw new KeywardError('signed_out');
    if (held.tokens.access !== before.access) return held.tokens;
    await (after ? saveSignedIn(app, { ...held, tokens: after }) : dropSignedIn(app));
    if (!after) throw new KeywardError('signed_out');
    return after;
  });
}

/** Tokens that have not expired, and are not those that were `refused`. */
async function usableTokens(app: SignInApp, sub: string, refused?: Tokens): Promise<Tokens> {
  const isUsable = (tokens: Tokens): boolean => tokens.access !== refused?.access && tokens.renewAt > Date.now();
  const { held: known } = await recall<Tokens>(app);
  if (known?.sub === sub && isUsable(known.tokens)) return known.tokens;
  // Tabs take turns, so that each refresh token is spent once.
  return app.store.locked('refresh', async () => {
    const held = await readSignedIn<Tokens>(app);
    if (held?.sub !== sub) throw new KeywardError('signed_out');
    if (isUsable(held.tokens)) return held.tokens;
    const retryKey = held.tokens.retryKey ?? toBase64Url(randomBytes(32));
    const tokens = await swapTokens(app, sub, held.tokens, { ...held.tokens, retryKey });
    if (isUsable(tokens)) return tokens;
    const renewed = await refresh(app, tokens).catch((error: unknown) => {
      if (hasCode(error, 'signed_out')) return undefined;
      throw error;
    });
    return swapTokens(app, sub, tokens, renewed);
  });
}

/** Replacing the keys ends every token, so this is also how a device learns that its key is no longer the one to use. */
async function assertLive(app: SignInApp, sub: string): Promise<void> {
  const tokens = await usableTokens(app, sub);
  if (await isRevoked(app, tokens)) await usableTokens(app, sub, tokens);
}

/** Whoever refused `tokens` may have reasons of their own, which must not end a session that cannot be refreshed. */
async function tokensAfterRefusal(app: SignInApp, sub: string, tokens: Tokens): Promise<Tokens> {
  return tokens.refresh || (await isRevoked(app, tokens)) ? usableTokens(app, sub, tokens) : tokens;
}

async function fetchAs(app: SignInApp, sub: string, input: RequestInfo | URL, init?: RequestInit): Promise<Response> {
  const { location, document } = globalThis;
  const request = input instanceof Request ? input : undefined;
  const url = parseUrl(request?.url ?? String(input), document?.baseURI ?? location?.href);
  if (!url?.host || ![location && originOf(location), ...app.apiOrigins].includes(originOf(url))) {
    const detail = `fetch() sends the token only to the page's origin and to apiOrigins, not to ${url ? originOf(url) : input}`;
    throw new KeywardError('misuse', { detail });
  }
  function send({ access }: Tokens): Promise<Response> {
    const headers = new Headers(init?.headers ?? request?.headers);
    headers.set('authorization', `Bearer ${access}`);
    return fetch(request?.clone() ?? (url as URL), { ...init, headers });
  }
  const first = await usableTokens(app, sub);
  const response = await send(first);
  if (response.status !== 401) return response;
  const second = await tokensAfterRefusal(app, sub, first);
  // A stream has been read by now, and keeping a copy of a large file would defeat its purpose.
  const isSpent = init?.body instanceof ReadableStream || Symbol.asyncIterator in Object(init?.body);
  if (second === first || isSpent) return response;
  void response.body?.cancel().catch(() => {});
  return send(second);
}

async function signOut(app: SignInApp): Promise<void> {
  const held = await app.store.locked('keys', async () => {
    const last = await readSignedIn<Tokens>(app);
    await dropSignedIn(app);
    await dropRequests(app, () => true);
    return last;
  });
  if (held) await revoke(app, held.tokens);
}

function sessionOf(app: SignInApp, sub: string, claims: Tokens['claims']): Session {
  async function directoryToken(refused?: string): Promise<string> {
    const bearerOf = ({ directory, access }: Tokens): string => directory ?? access;
    const tokens = await usableTokens(app, sub);
    return bearerOf(bearerOf(tokens) === refused ? await tokensAfterRefusal(app, sub, tokens) : tokens);
  }
  return {
    ...keysOf(app, sub, directoryToken, () => assertLive(app, sub)),
    claims,
    accessToken: async () => (await usableTokens(app, sub)).access,
    fetch: (input, init) => fetchAs(app, sub, input, init),
    signOut: () => signOut(app),
  };
}

/** The sign-in that an answer belongs to, if this device began it and has not finished it. */
export async function flowOf(app: SignInApp, answer: URLSearchParams): Promise<Flow | undefined> {
  return (await openRequests<Flow>(app)).find(({ flow }) => flow.state === answer.get('state'))?.flow;
}

/** Redeems Keyward's answer. One that comes twice is no fault while someone is signed in. */
export function finishSignIn(app: SignInApp, answer: URLSearchParams): Promise<void> {
  const state = answer.get('state');
  const isThis = ({ flow }: { flow: Flow }): boolean => flow.state === state;
  return app.store.locked('sign-in', async () => {
    const request = (await openRequests<Flow>(app)).find(isThis);
    if (!request) {
      // An app that signs in whenever nobody is would otherwise go round for ever.
      if (await readSignedIn(app)) return;
      throw new KeywardError('cancelled', { detail: 'this device did not begin that sign-in, or has finished it' });
    }
    const { keys, tokens } = await redeem(app, request, answer).catch(async (error: unknown) => {
      // Where the code may be unspent, the same answer can be tried again.
      if (!hasCode(error, 'unavailable', 'rate_limited'))
        await app.store.locked('keys', () => dropRequests(app, isThis));
      throw error;
    });
    const ended = await app.store.locked('keys', async () => {
      if (!(await openRequests<Flow>(app)).some(isThis)) return tokens;
      const before = await replaceSignedIn(app, tokens.claims.sub, keys, tokens);
      // A popup that seemed closed keeps its request until now, in case it was only cut off.
      await dropRequests<Flow>(app, (other) => isThis(other) || other.flow.popup === true);
      return before?.tokens;
    });
    if (ended) void revoke(app, ended);
    if (ended === tokens) throw new KeywardError('cancelled', { detail: 'the person signed out meanwhile' });
  });
}

export interface Sessions extends Pick<Changes<Session>, 'onChange'> {
  /** Asks Keyward whether the stored session stands, and gives it if so or if Keyward cannot say. A new one needs no asking. */
  session(options?: SessionOptions, isNew?: boolean): Promise<Session | undefined>;
  /** The session that was just stored. */
  signedIn(acceptReset?: boolean): Promise<Session>;
  signOut(): Promise<void>;
}

export function sessionsOf(app: SignInApp): Sessions {
  let isChecking = false;
  let returnedAt = 0;

  const isEnough = ({ scope, resource }: Tokens): boolean =>
    app.scope.split(' ').every((name) => scope.split(' ').includes(name)) && (app.resource ?? resource) === resource;

  async function check(): Promise<void> {
    const held = await readSignedIn<Tokens>(app);
    if (!held || !isEnough(held.tokens)) return;
    await assertLive(app, held.sub).catch((error: unknown) => {
      if (!hasCode(error, 'unavailable', 'rate_limited', 'signed_out')) throw error;
    });
  }

  function checkMeanwhile(): void {
    if (isChecking) return;
    isChecking = true;
    check()
      .catch(() => {})
      .finally(() => {
        isChecking = false;
      });
  }

  const { current, onChange } = changesOf<Session, Tokens>(app, {
    identify: ({ tokens }) => (isEnough(tokens) ? tokens.claims : undefined),
    make: ({ sub, tokens }) => sessionOf(app, sub, tokens.claims),
    onReturn() {
      if (Math.abs(Date.now() - returnedAt) < RETURN_MS) return;
      returnedAt = Date.now();
      checkMeanwhile();
    },
  });

  const stored = (acceptReset?: boolean): Promise<Session | undefined> => pinKeys(app, acceptReset).then(current);

  return {
    onChange,
    signOut: () => signOut(app),
    async session({ acceptReset, check: when } = {}, isNew = false) {
      const isMeanwhile = isBackground(when);
      app.isLocalFirst ||= isMeanwhile;
      if (isNew) return stored(acceptReset);
      return isMeanwhile ? stored(acceptReset).finally(checkMeanwhile) : check().then(() => stored(acceptReset));
    },
    async signedIn(acceptReset) {
      const me = await stored(acceptReset);
      if (!me) throw new KeywardError('signed_out');
      return me;
    },
  };
}
