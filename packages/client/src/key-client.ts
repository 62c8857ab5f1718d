import { type App, appOf } from './app.ts';
import {
  dropRequest,
  forget,
  newRequest,
  openDelivery,
  openRequests,
  pinKeys,
  readHeld,
  saveHeld,
  saveRequest,
} from './delivery.ts';
import { KeywardError, requireText } from './errors.ts';
import { keysOf } from './keys.ts';
import { browserStore } from './store.ts';
import type { AppOptions, Keys, ResetOption } from './types.ts';

export interface KeyClientOptions extends AppOptions {
  /** For an app that asks for the scope `sharing`: gives the access token with which the directory is asked. */
  sharing?: { accessToken(): string | Promise<string> };
}

export interface KeyClient {
  /** Before signing in: the value of the authorization request's parameter `keys_jwk`. */
  request(): Promise<string>;
  /**
   * The keys of the person who is signed in: from the token response's `keys_jwe` the first time, and from this
   * browser afterwards. Undefined if it has none, and they must sign in again.
   */
  receive(delivery: { sub: string; keysJwe?: string } & ResetOption): Promise<Keys | undefined>;
  /** At sign-out: removes the keys from this browser. */
  forget(): Promise<void>;
}

async function takeDelivery(app: App, sub: string, keysJwe: string): Promise<void> {
  for (const request of await openRequests(app)) {
    const keys = await openDelivery(app, request, keysJwe);
    if (!keys) continue;
    await saveHeld(app, { sub, keys, tokens: undefined });
    return dropRequest(app, request);
  }
}

export function keyClientOf(app: App, sharing: KeyClientOptions['sharing']): KeyClient {
  const token = async (): Promise<string> => {
    if (!sharing) throw new KeywardError('misuse', { detail: 'this call needs the option `sharing`' });
    return sharing.accessToken();
  };
  return {
    async request() {
      const request = await newRequest(undefined);
      await app.store.locked('keys', () => saveRequest(app, request));
      return request.keysJwk;
    },
    receive: ({ sub, keysJwe, acceptReset }) =>
      app.store.locked('keys', async () => {
        requireText('sub', sub);
        if (keysJwe) await takeDelivery(app, sub, keysJwe);
        const held = await readHeld(app);
        if (held?.sub !== sub || (app.sharing && !held.keys[0].sharing)) return undefined;
        await pinKeys(app, held, acceptReset);
        return keysOf(app, sub, token);
      }),
    forget: () => app.store.locked('keys', () => forget(app)),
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
