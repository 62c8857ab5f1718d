import { originOf, parseUrl, type SignInApp, signInAppOf } from './app.ts';
import type { Listener } from './changes.ts';
import { KeywardError } from './errors.ts';
import { beginSignIn } from './oidc.ts';
import { awaitPopup, openPopup, reportAndClose } from './popup.ts';
import { finishSignIn, flowOf, sessionsOf } from './session.ts';
import { pinKeys } from './signed-in.ts';
import { browserStore } from './store.ts';
import type { Session, SessionOptions, SignInOptions } from './types.ts';

export interface ClientOptions extends SignInOptions {
  /** A registered redirect URI on this origin, whose page calls `session()`. The default is this page. */
  redirectUri?: string;
}

export interface Client {
  /** Who is signed in, if anyone. Call it when the page loads: on the redirect URI it finishes the sign-in. */
  session(options?: SessionOptions): Promise<Session | undefined>;
  /**
   * Leaves for Keyward, and so never resolves, unless it is with `popup`, which needs a click. `returnTo` is a path of
   * this origin to come back to. `params` are further parameters of the authorization request, such as `login_hint`.
   */
  signIn(options?: { popup?: boolean; returnTo?: string; params?: Record<string, string> }): Promise<Session>;
  /** Removes the keys from this browser and revokes the tokens. `ofKeyward` then leaves to sign out there too. */
  signOut(options?: { ofKeyward?: boolean }): Promise<void>;
  /** Tells of a sign-in, sign-out, revocation or new key, in any tab. Gives a function that stops it. */
  onChange(listener: Listener<Session>): () => void;
}

const RESPONSE_PARAMS = ['code', 'state', 'iss', 'error', 'error_description', 'scope'];

/** The answer that this page is acting on. React's StrictMode, for one, calls `session()` twice at once. */
let answering: Promise<boolean> | undefined;

const pageIsLeaving = (): Promise<never> => new Promise(() => {});

const isThisPage = (url: string): boolean => url.split(/[?#]/)[0] === location.href.split(/[?#]/)[0];

function onThisOrigin(name: string, path: string): string {
  const url = typeof path === 'string' ? parseUrl(path, location.href) : undefined;
  if (url && originOf(url) === originOf(location)) return url.href;
  throw new KeywardError('misuse', { detail: `${name} must be on this origin` });
}

/** Gives whether it was the answer to a sign-in that was under way. */
async function takeAnswer(app: SignInApp, url: URL, acceptReset?: boolean): Promise<boolean> {
  const answer = new URLSearchParams(url.search);
  const flow = await flowOf(app, answer);
  // The code leaves the address bar, and this page gets back the query and fragment that it had before.
  for (const name of RESPONSE_PARAMS) url.searchParams.delete(name);
  const address = [flow?.returnTo, flow?.startedAt].find((before) => before && isThisPage(before));
  history.replaceState(history.state, '', address ?? url);

  const finishing = finishSignIn(app, answer);
  await (flow?.popup ? reportAndClose(app, flow.state, finishing) : finishing);
  if (!flow?.returnTo || isThisPage(flow.returnTo)) return flow !== undefined;
  await pinKeys(app, acceptReset);
  location.replace(flow.returnTo);
  return pageIsLeaving();
}

/** For an app that runs in the browser and is registered with `--public`. */
export function createClient(options: ClientOptions): Client {
  const app = signInAppOf(options, 'email offline_access', browserStore);
  const sessions = sessionsOf(app);

  function redirectUri(): string {
    const uri = options.redirectUri ?? location.origin + location.pathname;
    const whole = onThisOrigin('redirectUri', uri);
    // It is compared letter by letter, and a URL would gain a slash.
    return parseUrl(uri) ? uri : whole;
  }

  return {
    onChange: sessions.onChange,

    async session(given = {}) {
      const url = parseUrl(globalThis.location?.href);
      if (!url) throw new KeywardError('unsupported', { detail: 'createClient needs a browser' });
      if (url.searchParams.get('iss') === app.issuer && url.searchParams.has('state')) {
        answering ??= takeAnswer(app, url, given.acceptReset).finally(() => {
          answering = undefined;
        });
      }
      return sessions.session(given, await answering);
    },

    async signIn({ popup = false, returnTo: path, params } = {}) {
      const returnTo = path === undefined ? undefined : onThisOrigin('returnTo', path);
      const place = { redirectUri: redirectUri(), startedAt: location.href, popup };
      const opened = popup ? openPopup() : undefined;
      try {
        const { url, state } = await beginSignIn(app, opened ? place : { ...place, returnTo }, params);
        (opened ?? window).location.href = url;
        await (opened ? awaitPopup(app, opened, state) : pageIsLeaving());
      } finally {
        opened?.close();
      }
      const me = await sessions.signedIn();
      if (returnTo && returnTo !== location.href) location.assign(returnTo);
      return me;
    },

    async signOut({ ofKeyward = false } = {}) {
      await sessions.signOut();
      if (!ofKeyward) return;
      const query = new URLSearchParams({ client_id: app.clientId, post_logout_redirect_uri: redirectUri() });
      location.href = `${app.issuer}/_/oauth2/sessions/logout?${query}`;
      return pageIsLeaving();
    },
  };
}
