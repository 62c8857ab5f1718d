// How keys reach a device. Whatever writes here runs under the store's lock `keys`.
import type { App } from './app.ts';
import { type PlainKey, parseAppKeys } from './app-keys.ts';
import { failingAs } from './errors.ts';
import { agreedKey, encodeJson, openJwe, parseJwe } from './jwe.ts';

/** A sign-in that has begun. `Flow` is what else its end needs. */
export interface KeyRequest<Flow = unknown> {
  keysJwk: string;
  /** A JWK only in a store of text. */
  privateKey: CryptoKey | JsonWebKey;
  expires: number;
  flow: Flow;
}

const REQUEST_MS = 24 * 3600 * 1000;
const MOST_REQUESTS = 20;
const P256 = { name: 'ECDH', namedCurve: 'P-256' };

export async function openRequests<Flow>({ store }: App): Promise<KeyRequest<Flow>[]> {
  return ((await store.get<KeyRequest<Flow>[]>('requests')) ?? []).filter(({ expires }) => expires > Date.now());
}

export async function dropRequests<Flow>(app: App, isOver: (request: KeyRequest<Flow>) => boolean): Promise<void> {
  const left = (await openRequests<Flow>(app)).filter((request) => !isOver(request));
  await app.store.set('requests', left.length > 0 ? left : undefined);
}

/** Makes a one-use key pair, and keeps it for the answer. Gives the parameter `keys_jwk`. */
export async function newRequest(app: App, flow: unknown): Promise<string> {
  const { isText = false } = app.store;
  const request = await failingAs('unsupported', async (): Promise<KeyRequest> => {
    const pair = await crypto.subtle.generateKey(P256, isText, ['deriveBits']);
    const { kty, crv, x, y } = await crypto.subtle.exportKey('jwk', pair.publicKey);
    const privateKey = isText ? await crypto.subtle.exportKey('jwk', pair.privateKey) : pair.privateKey;
    return { keysJwk: encodeJson({ kty, crv, x, y }), privateKey, expires: Date.now() + REQUEST_MS, flow };
  });
  await app.store.set('requests', [request, ...(await openRequests(app))].slice(0, MOST_REQUESTS));
  return request.keysJwk;
}

/** Undefined unless `keysJwe` answers this request. */
export async function openDelivery({ privateKey }: KeyRequest, keysJwe: string): Promise<PlainKey[] | undefined> {
  const load = (jwk: unknown, usages: KeyUsage[]): Promise<CryptoKey> =>
    crypto.subtle.importKey('jwk', jwk as JsonWebKey, P256, false, usages);
  const plaintext = await (async () => {
    const jwe = parseJwe(keysJwe, 'ECDH-ES');
    const own = 'kty' in privateKey ? await load(privateKey, ['deriveBits']) : (privateKey as CryptoKey);
    const secret = await crypto.subtle.deriveBits({ name: 'ECDH', public: await load(jwe.header.epk, []) }, own, 256);
    return openJwe(jwe, await agreedKey(new Uint8Array(secret), jwe.header));
  })().catch(() => undefined);
  return plaintext && parseAppKeys(plaintext);
}
