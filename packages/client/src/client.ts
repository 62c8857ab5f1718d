import { type App, appOf } from './app.ts';
import { dropRequest, type KeyRequest, openRequests, readHeld, saveRequest } from './delivery.ts';
import { KeywardError } from './errors.ts';
import { beginSignIn, type Flow, scopeOf, type Tokens } from './oidc.ts';
import { finishSignIn, hasEnded, openSession, signOut } from './session.ts';
import { browserStore } from './store.ts';
import type { ResetOption, Session, SignInOptions } from './types.ts';

export interface ClientOptions extends SignInOptions {
  /** A registered redirect URI on this origin, whose page calls `session()`. The default is this page. */
  redirectUri?: string;
}

export interface Client {
  /** Who is signed in, if anyone. Call it when the page loads: on the redirect URI it finishes the sign-in. */
  session(options?: ResetOption): Promise<Session | undefined>;
  /**
   * Leaves for Keyward, and so never resolves, unless it is with `popup`, which needs a click. `params` are further
   * parameters of the authorization request, such as `login_hint` or `acr_values`.
   */
  signIn(options?: { popup?: boolean; params?: Record<string, string> }): Promise<Session>;
  /** Removes the keys from this browser and revokes the tokens. `ofKeyward` then leaves to sign out there too. */
  signOut(options?: { ofKeyward?: boolean }): Promise<void>;
}

interface PageFlow extends Flow {
  startedAt: string;
  popup: boolean;
  /** Where the popup arrived, for the page that opened it. */
  callback?: string;
}

const RESPONSE_PARAMS = ['code', 'state', 'iss', 'error', 'error_description', 'scope'];
const POLL_MS = 100;

const pageIsLeaving = (): Promise<never> => new Promise(() => {});

const findRequest = async (app: App, state: string | null): Promise<KeyRequest<PageFlow> | undefined> =>
  (await openRequests<PageFlow>(app)).find(({ flow }) => flow.state === state);

/** Takes the code out of the address bar, and puts back the query and fragment that this page had before. */
function tidyAddress(startedAt = ''): void {
  const url = new URL(location.href);
  for (const name of RESPONSE_PARAMS) url.searchParams.delete(name);
  const wasHere = startedAt.split(/[?#]/)[0] === url.origin + url.pathname;
  history.replaceState(history.state, '', wasHere ? startedAt : url);
}

/** Acts on Keyward's answer, if the page's address is one. Call it under the lock `keys`. */
async function takeAnswer(app: App): Promise<'none' | 'finished' | 'passed on'> {
  const url = new URL(location.href);
  if (url.searchParams.get('iss') !== app.issuer || !url.searchParams.has('state')) return 'none';
  const request = await findRequest(app, url.searchParams.get('state'));
  tidyAddress(request?.flow.startedAt);
  if (!request) {
    // An app that signs in whenever nobody is would otherwise go round for ever.
    if (await readHeld(app)) return 'none';
    throw new KeywardError('cancelled', { detail: 'this browser did not begin that sign-in, or has finished it' });
  }
  if (request.flow.popup) {
    await saveRequest(app, { ...request, flow: { ...request.flow, callback: url.href } });
    return 'passed on';
  }
  await dropRequest(app, request);
  await finishSignIn(app, request, url);
  return 'finished';
}

async function awaitPopup(app: App, popup: Window, state: string): Promise<Session> {
  while (!popup.closed) await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  await app.store.locked('keys', async () => {
    const request = await findRequest(app, state);
    if (request) await dropRequest(app, request);
    if (!request?.flow.callback) throw new KeywardError('cancelled', { detail: 'the popup was closed' });
    await finishSignIn(app, request, new URL(request.flow.callback));
  });
  return openSession(app);
}

/** For an app that runs in the browser and is registered with `--public`. */
export function createClient(options: ClientOptions): Client {
  const scope = scopeOf(options, 'email offline_access');
  const app = appOf(options, scope.split(' ').includes('sharing'), browserStore);

  function redirectUri(): string {
    const uri = options.redirectUri ?? location.origin + location.pathname;
    const url = URL.canParse(uri, location.href) ? new URL(uri, location.href) : undefined;
    if (url?.origin !== location.origin)
      throw new KeywardError('misuse', { detail: 'redirectUri must be on this origin' });
    // It is compared letter by letter, and a URL would gain a slash.
    return URL.canParse(uri) ? uri : url.href;
  }

  return {
    async session({ acceptReset } = {}) {
      const answer = await app.store.locked('keys', () => takeAnswer(app));
      if (answer === 'passed on') {
        window.close();
        return pageIsLeaving();
      }
      const held = await readHeld<Tokens>(app);
      const asked = held?.tokens.scope.split(' ');
      if (!held || !scope.split(' ').every((name) => asked?.includes(name))) return undefined;
      if (answer === 'none' && (await hasEnded(app, held))) return undefined;
      return openSession(app, acceptReset);
    },

    async signIn({ popup = false, params } = {}) {
      // Before anything is awaited, while the click still counts.
      const opened = popup ? window.open('', '_blank', 'popup,width=480,height=720') : undefined;
      if (opened === null) throw new KeywardError('popup_blocked');
      try {
        const { url, request } = await beginSignIn(app, { redirectUri: redirectUri(), scope }, params);
        const flow: PageFlow = { ...request.flow, startedAt: location.href, popup };
        await app.store.locked('keys', () => saveRequest(app, { ...request, flow }));
        (opened ?? window).location.href = url;
        return await (opened ? awaitPopup(app, opened, flow.state) : pageIsLeaving());
      } finally {
        opened?.close();
      }
    },

    async signOut({ ofKeyward = false } = {}) {
      await signOut(app);
      if (!ofKeyward) return;
      const query = new URLSearchParams({ client_id: app.clientId, post_logout_redirect_uri: redirectUri() });
      location.href = `${app.issuer}/_/oauth2/sessions/logout?${query}`;
      return pageIsLeaving();
    },
  };
}
