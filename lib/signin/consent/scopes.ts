/** Scopes that stand for agreeing to the app's documents. A person must accept them, even for a trusted app. */
const LEGAL_SCOPES = ['tos', 'privacy_policy'] as const;

/** Scopes that only a page with the open vault can serve. `sharing` means nothing without `app_key`. */
const KEY_SCOPES = ['app_key', 'sharing'] as const;

export const SCOPES = [
  'openid',
  'email',
  'profile',
  'groups',
  'offline_access',
  ...KEY_SCOPES,
  ...LEGAL_SCOPES,
] as const;
export type Scope = (typeof SCOPES)[number];

export const isLegal = (scope: string): boolean => LEGAL_SCOPES.some((legal) => legal === scope);

export const needsVault = (scope: string): boolean => KEY_SCOPES.some((name) => name === scope);

/** Scopes that Keyward does not know are ignored (OpenID Connect Core, section 3.1.2.1). */
export function parseScopes(list: string | undefined): Scope[] {
  return (list ?? '').split(' ').filter((scope): scope is Scope => SCOPES.includes(scope as Scope));
}

/** The requested scopes that the person has yet to agree to. */
export function needAsking({ trusted }: { trusted: boolean }, requested: Scope[], granted: string[]): Scope[] {
  return requested.filter((scope) => !granted.includes(scope) && (!trusted || isLegal(scope)));
}
