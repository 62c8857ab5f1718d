import type { App } from './app.ts';
import { forget, type Held, type KeyRequest, pinKeys, readHeld, saveHeld } from './delivery.ts';
import { hasCode, KeywardError } from './errors.ts';
import { keysOf } from './keys.ts';
import { type Flow, isRevoked, redeem, refresh, revoke, type Tokens } from './oidc.ts';
import type { Session } from './types.ts';

/** Under the lock, so that tabs take turns and each refresh token is spent once. */
function accessToken(app: App, sub: string, refused?: string): Promise<string> {
  return app.store.locked('keys', async () => {
    const held = await readHeld<Tokens>(app);
    if (held?.sub !== sub) throw new KeywardError('signed_out');
    if (held.tokens.access !== refused && held.tokens.renewAt > Date.now()) return held.tokens.access;
    try {
      const tokens = await refresh(app, held.tokens);
      await saveHeld(app, { ...held, tokens });
      return tokens.access;
    } catch (error) {
      if (hasCode(error, 'signed_out')) await saveHeld(app, undefined);
      throw error;
    }
  });
}

/** Replacing the keys ends every token, so this is also how a device learns that its key is no longer the one to use. */
export async function hasEnded(app: App, { sub, tokens }: Held<Tokens>): Promise<boolean> {
  try {
    const access = await accessToken(app, sub);
    if (await isRevoked(app, tokens, access)) await accessToken(app, sub, access);
    return false;
  } catch (error) {
    if (hasCode(error, 'unavailable', 'rate_limited', 'signed_out')) return hasCode(error, 'signed_out');
    throw error;
  }
}

/** Call it under the lock `keys`. */
export async function finishSignIn(app: App, request: KeyRequest<Flow>, callback: URL): Promise<void> {
  const [before, held] = [await readHeld<Tokens>(app), await redeem(app, request, callback)];
  await saveHeld(app, held);
  if (before) void revoke(app, before.tokens);
}

export async function signOut(app: App): Promise<void> {
  const held = await app.store.locked('keys', async () => {
    const last = await readHeld<Tokens>(app);
    await forget(app);
    return last;
  });
  if (held) await revoke(app, held.tokens);
}

/** The session that is stored, once its key has passed the pin. */
export function openSession(app: App, acceptReset?: boolean): Promise<Session> {
  return app.store.locked('keys', async () => {
    const held = await readHeld<Tokens>(app);
    if (!held) throw new KeywardError('signed_out');
    await pinKeys(app, held, acceptReset);
    const { sub, tokens } = held;
    return {
      ...keysOf(app, sub, (refused) => accessToken(app, sub, refused)),
      claims: tokens.claims,
      accessToken: () => accessToken(app, sub),
      signOut: () => signOut(app),
    };
  });
}
