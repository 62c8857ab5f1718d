import Provider, { type errors, type KoaContextWithOIDC } from 'oidc-provider';
import type { Session } from '@/lib/people/sessions';
import type { HeaderSource } from '@/lib/platform/http/cookies';
import type { Client } from '@/lib/signin/clients/schema';
import type { Flow } from '@/lib/signin/flows';
import type { Outcome } from '@/lib/signin/flows/schema';
import { findToken, type StoredToken } from './tokens';

/** What one request to the engine has read so far, so that its separate hooks share a query. It dies with the request. */
export interface Memo {
  /** The app that the request names, and what is stored of it. */
  clientId?: string;
  client?: Client;
  /** The other reading of a secret that came by Basic. */
  decodedSecret?: string;
  session?: Session;
  /** The flow that this request resumes. */
  flow?: Flow;
  /** What the session's identity has granted to the client, if it was read with the client. */
  granted?: string[];
  /** Requested scopes that still need the person's consent. */
  ungranted?: string[];
  /** The scopes of an authorization request, before the engine has dropped any. */
  scopes?: string[];
  /** Why the engine refused the request. */
  refusal?: errors.OIDCProviderError;
  lookups: Map<string, Promise<StoredToken | undefined>>;
  token?: StoredToken;
  /** The Next.js page that answers once the engine has finished. */
  page?: { path: string; query: Record<string, string | undefined> };
}

const memos = new WeakMap<object, Memo>();

export function memoOf(ctx: object): Memo {
  const found = memos.get(ctx) ?? { lookups: new Map() };
  memos.set(ctx, found);
  return found;
}

/** Outside a request to the engine, nothing is remembered. */
export const memo = (): Memo => memoOf(Provider.ctx ?? {});

/** One query, however many hooks ask. Introspection, for one, tries a value as each kind of token. */
export function lookUpToken(value: string): Promise<StoredToken | undefined> {
  const { lookups } = memo();
  const lookup = lookups.get(value) ?? findToken(value);
  lookups.set(value, lookup);
  return lookup;
}

export function engineContext(): KoaContextWithOIDC {
  if (!Provider.ctx) throw new Error('This runs only inside a request to the engine');
  return Provider.ctx;
}

export const headersOf = (ctx: KoaContextWithOIDC): HeaderSource => ({ get: (name) => ctx.get(name) || null });

export const paramsOf = (ctx: KoaContextWithOIDC): Flow['params'] => (ctx.oidc.params ?? {}) as Flow['params'];

export const outcomeOf = (ctx: KoaContextWithOIDC): Outcome => (ctx.oidc.result ?? {}) as Outcome;
