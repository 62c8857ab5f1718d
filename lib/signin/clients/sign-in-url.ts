export interface SignInOptions {
  /** The page to come back to, under /account or /admin. */
  returnTo: string;
  level?: number | string;
  maxAge?: number | string;
  email?: string;
  /** The session only has to show that it can open the vault. */
  unlock?: boolean;
}

/** The path that signs in to Keyward's own pages, or steps the session up. Browsers use it too, so it imports nothing. */
export function signInPath({ returnTo, level, maxAge, email, unlock }: SignInOptions): string {
  if (unlock) return `/account/unlock?${new URLSearchParams({ next: returnTo })}`;
  const query = new URLSearchParams({
    client_id: '00000000-0000-0000-0000-000000000000',
    response_type: 'code',
    scope: 'openid',
    state: returnTo,
  });
  const ui_locales = new URLSearchParams(returnTo.split('?')[1]).get('ui_locales') ?? undefined;
  for (const [name, value] of Object.entries({ acr_values: level, max_age: maxAge, login_hint: email, ui_locales })) {
    if (value !== undefined) query.set(name, String(value));
  }
  return `/_/oauth2/auth?${query}`;
}
