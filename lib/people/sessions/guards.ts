import { bearerToken } from '@/lib/platform/http/cookies';
import { ApiError } from '@/lib/platform/http/errors';
import { type Guard, isRead, refuseCrossSite } from '@/lib/platform/http/guard';
import { sameSecret } from '@/lib/platform/secrets';
import { csrfToken, sessionToken } from './cookies';
import { findSession, isRecent, RECENT, type Session } from './index';
import { hasSecondFactor, type Level, METHOD_LEVELS, restsOnUpstream } from './levels';

/** What an action asks of a session. */
export interface Need {
  description: string;
  /** `own` is 2 for an identity with an account, and 1 otherwise. */
  level: 1 | 2 | 'own';
  /** Whose second factor must have been presented, if they have switched one on. */
  factorOf?: 'identity' | 'account';
  recent?: boolean;
  /** A session that rests on another provider alone must also have shown the keyring's proof. */
  unlocked?: boolean;
}

export const ANY_LEVEL: Need = { description: 'at any level', level: 1 };
export const RECENTLY: Need = { description: 'signed in within 10 minutes', level: 1, recent: true };
export const PASSWORD_LEVEL: Need = { description: 'at ACR 2 or more', level: 2 };
export const OWN_LEVEL: Need = { description: 'at ACR 2 or more if the identity has an account', level: 'own' };
export const IDENTITY_LEVEL: Need = { description: "at the identity's full level", level: 'own', factorOf: 'identity' };
export const ACCOUNT_LEVEL: Need = { description: "at the account's full level", level: 'own', factorOf: 'account' };
export const VAULT_WRITE: Need = { ...ACCOUNT_LEVEL, unlocked: true };
export const SENSITIVE: Need = {
  ...VAULT_WRITE,
  description: "at the account's full level, signed in within 10 minutes",
  recent: true,
};
/** A second factor adds to a password, so an identity without one must first create it. */
export const SENSITIVE_WITH_PASSWORD: Need = {
  ...SENSITIVE,
  description: "at the account's full level and ACR 2 or more, signed in within 10 minutes",
  level: 2,
};
export const MAY_RESET: Need = {
  description: "signed in within 10 minutes, with the account's second factor if it has one",
  level: 1,
  factorOf: 'account',
  recent: true,
};

/** What a new sign-in must ask for, if this session falls short. With `unlock`, it only has to open the vault. */
export function shortfall(session: Session, need: Need): { level: Level; maxAge?: number; unlock?: true } | undefined {
  const { person } = session;
  const base = need.level === 'own' ? (person.accountId ? 2 : 1) : need.level;
  const method = need.factorOf
    ? { identity: person.mfaMethod, account: person.factors.required }[need.factorOf]
    : 'disabled';
  const stale = need.recent && !isRecent(session);
  const tooLow = session.level < base || (method !== 'disabled' && !hasSecondFactor(session.proofs));
  const isLocked = need.unlocked && person.accountId !== null && restsOnUpstream(session.proofs);
  if (!stale && !tooLow) return isLocked ? { level: base, unlock: true } : undefined;
  return { level: method === 'disabled' ? base : METHOD_LEVELS[method], ...(stale && { maxAge: RECENT }) };
}

export function demand(session: Session, need: Need): void {
  const missing = shortfall(session, need);
  if (!missing) return;
  if (missing.unlock) {
    throw new ApiError('forbidden', 'acr', "This needs the keyring's proof: call PUT /sessions/current/proof.", {
      proof: 'required',
      account: session.person.accountId ?? '',
    });
  }
  throw new ApiError('forbidden', 'acr', `This needs a session ${need.description}.`, {
    acr: 'forbidden',
    required_acr: String(missing.level),
    ...(missing.maxAge && { max_age: String(missing.maxAge) }),
  });
}

export const notSignedIn = (): ApiError =>
  new ApiError('unauthorized', 'headers', 'The access token is missing, expired or not valid here.', {
    Authorization: 'invalid',
  });

async function authenticate(request: Request): Promise<Session> {
  const bearer = bearerToken(request.headers);
  const session = await findSession(bearer ?? sessionToken(request.headers));
  if (!session) throw notSignedIn();
  if (bearer || isRead(request)) return session;

  refuseCrossSite(request);
  const presented = request.headers.get('x-csrf-token');
  if (!presented || !sameSecret(presented, csrfToken(session.id))) {
    throw new ApiError('forbidden', 'headers', 'A write by cookie needs the token from GET /csrf.', {
      'X-CSRF-Token': presented ? 'invalid' : 'required',
    });
  }
  return session;
}

export const notYours = (field = 'id'): ApiError =>
  new ApiError('forbidden', 'path', 'This belongs to someone else.', { [field]: 'forbidden' });

function sessionGuard<Caller extends Session>(
  who: string,
  need: Need,
  admit: (session: Session, id: string | undefined) => Caller,
): Guard<Caller> {
  return {
    credential: 'session',
    description: `${who}, ${need.description}.`,
    async check(request, { id }) {
      const caller = admit(await authenticate(request), id);
      demand(caller, need);
      return caller;
    },
  };
}

export const signedIn = (need: Need): Guard<Session> => sessionGuard('Anyone signed in', need, (session) => session);

/** The path's `id` is the session's identity. */
export function identityOwner(need: Need): Guard<Session> {
  return sessionGuard('The identity itself', need, (session, id) => {
    if (session.identityId !== id) throw notYours();
    return session;
  });
}

export type AccountSession = Session & { person: { accountId: string } };

export const hasAccount = (session: Session): session is AccountSession => session.person.accountId !== null;

/** The path's `id` is the session's account. */
export function accountOwner(need: Need): Guard<AccountSession> {
  return sessionGuard('An identity of the account', need, (session, id) => {
    if (!hasAccount(session) || session.person.accountId !== id) throw notYours();
    return session;
  });
}

/** The session has an account, which the path does not name. */
export function accountHolder(need: Need): Guard<AccountSession> {
  return sessionGuard('Anyone with an account', need, (session) => {
    demand(session, hasAccount(session) ? need : PASSWORD_LEVEL);
    if (!hasAccount(session)) throw notYours();
    return session;
  });
}
