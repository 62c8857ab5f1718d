// For app shells and phones. Nothing here or in what it imports touches a DOM, IndexedDB or Web Locks.
import { parseUrl, signInAppOf } from './app.ts';
import type { Listener } from './changes.ts';
import { KeywardError } from './errors.ts';
import { beginSignIn } from './oidc.ts';
import { finishSignIn, sessionsOf } from './session.ts';
import { type StringStore, textStore } from './text-store.ts';
import type { ResetOption, Session, SessionOptions, SignInOptions } from './types.ts';

export type { Listener } from './changes.ts';
export { type ErrorCode, KeywardError } from './errors.ts';
export type { StringStore } from './text-store.ts';
export type { Claims, Contact, Keys, Opened, OpenOptions, Person, Session, SessionOptions } from './types.ts';

export interface PortableOptions extends SignInOptions {
  /** A registered redirect URI by which the system comes back to the app, such as `app.notes:/callback`. */
  redirectUri: string;
  /** Keeps the key itself, the tokens, the pins and the sign-ins that have begun. */
  store: StringStore;
}

export interface PortableClient {
  /** Gives the URL to open in the system's browser. `params` are further parameters, such as `login_hint`. */
  begin(options?: { params?: Record<string, string> }): Promise<string>;
  /** Takes the URL by which the system came back, in this process or a later one. */
  finish(url: string | URL, options?: ResetOption): Promise<Session>;
  /** Who is signed in, if anyone. */
  session(options?: SessionOptions): Promise<Session | undefined>;
  /** Removes the key from the store and revokes the tokens. */
  signOut(): Promise<void>;
  /** Tells of a sign-in, sign-out, revocation or new key. Gives a function that stops it. */
  onChange(listener: Listener<Session>): () => void;
}

/** For an app that is registered with `--public`. */
export function createClient(options: PortableOptions): PortableClient {
  const app = signInAppOf(options, 'email offline_access', (name) => textStore(name, options.store));
  const { redirectUri } = options;
  if (!parseUrl(redirectUri)) {
    throw new KeywardError('misuse', { detail: 'redirectUri must be a whole URI, such as app.notes:/callback' });
  }
  const sessions = sessionsOf(app);
  return {
    begin: async ({ params } = {}) => (await beginSignIn(app, { redirectUri }, params)).url,
    async finish(url, { acceptReset } = {}) {
      const answer = parseUrl(url)?.searchParams;
      if (!answer?.has('state')) throw new KeywardError('misuse', { detail: "that URL is not Keyward's answer" });
      await finishSignIn(app, answer);
      return sessions.signedIn(acceptReset);
    },
    session: (given) => sessions.session(given),
    signOut: sessions.signOut,
    onChange: sessions.onChange,
  };
}
