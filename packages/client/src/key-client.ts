import { type App, appOf } from './app.ts';
import { changesOf, type Listener } from './changes.ts';
import { dropRequests, newRequest, openDelivery, openRequests } from './delivery.ts';
import { KeywardError, requireText } from './errors.ts';
import { keysOf } from './keys.ts';
import { dropSignedIn, pinKeys, readSignedIn, replaceSignedIn } from './signed-in.ts';
import { browserStore } from './store.ts';
import type { AppOptions, Keys, ResetOption } from './types.ts';

export interface KeyClientOptions extends AppOptions {
  /**
   * For an app that asks for the scope `sharing`: gives the access token with which the directory is asked. If the token
   * response has a `directory_token`, give that.
   */
  sharing?: { accessToken(): string | Promise<string> };
}

/** What the app's server passes on: who is signed in, and the token response's `keys_jwe`. */
export interface Delivery {
  sub: string;
  keysJwe?: string;
}

export interface KeyClient {
  /** Before signing in: the value of the authorization request's parameter `keys_jwk`. */
  request(): Promise<string>;
  /**
   * The keys of the person who is signed in: from the token response's `keys_jwe` the first time, and from this
   * browser afterwards. Undefined if it has none, and they must sign in again.
   */
  receive(delivery: Delivery & ResetOption): Promise<Keys | undefined>;
  /** The keys that this browser has, whoever's they are: for a page that cannot reach the app's server. */
  stored(): Promise<Keys | undefined>;
  /** At sign-out, and whenever the app's server has no session: removes the keys from this browser. */
  forget(): Promise<void>;
  /** Tells of keys that arrive, change or go, in any tab. Gives a function that stops it. */
  onChange(listener: Listener<Keys>): () => void;
}

async function takeDelivery(app: App, sub: string, keysJwe: string): Promise<void> {
  for (const request of await openRequests(app)) {
    const keys = await openDelivery(request, keysJwe);
    if (!keys) continue;
    await replaceSignedIn(app, sub, keys, undefined);
    return dropRequests(app, ({ keysJwk }) => keysJwk === request.keysJwk);
  }
}

export function keyClientOf(app: App, sharing: KeyClientOptions['sharing']): KeyClient {
  const token = async (): Promise<string> => {
    if (!sharing) throw new KeywardError('misuse', { detail: 'this call needs the option `sharing`' });
    return sharing.accessToken();
  };
  const { current, onChange } = changesOf(app, {
    identify: ({ keys }) => (!app.sharing || keys[0].sharing ? true : undefined),
    make: ({ sub }) => keysOf(app, sub, token),
  });
  return {
    onChange,
    request: () => app.store.locked('keys', () => newRequest(app, undefined)),
    async receive(delivery) {
      requireText('sub', delivery?.sub);
      const { sub, keysJwe, acceptReset } = delivery;
      if (keysJwe) await app.store.locked('keys', () => takeDelivery(app, sub, keysJwe));
      if ((await readSignedIn(app))?.sub !== sub) return undefined;
      const keys = await pinKeys(app, acceptReset).then(current);
      return keys?.sub === sub ? keys : undefined;
    },
    stored: () => pinKeys(app).then(current),
    forget: () =>
      app.store.locked('keys', async () => {
        // With nobody to sign out, a request is a sign-in that another tab has begun.
        if (!(await app.store.get('held'))) return;
        await dropSignedIn(app);
        await dropRequests(app, () => true);
      }),
  };
}

/** The keys alone, for the pages of an app whose server does the OpenID exchange. */
export function createKeyClient(options: KeyClientOptions): KeyClient {
  // Apart from what `createClient` keeps, which has tokens.
  const app = appOf(options, Boolean(options?.sharing), (name) => browserStore(`${name} keys`));
  if (options.sharing && typeof options.sharing.accessToken !== 'function') {
    throw new KeywardError('misuse', { detail: 'sharing must be { accessToken }, with a function' });
  }
  return keyClientOf(app, options.sharing);
}
