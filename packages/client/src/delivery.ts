// How keys reach a device and stay there. Whatever writes here runs under the store's lock `keys`.
import { base64url, compactDecrypt } from 'jose';
import type { App } from './app.ts';
import { type AppKeys, importAppKeys, parseAppKeys } from './app-keys.ts';
import type { Bytes } from './bytes.ts';
import { failingAs, KeywardError } from './errors.ts';

/** A sign-in that has begun. `Flow` is what else its end needs. */
export interface KeyRequest<Flow = unknown> {
  keysJwk: string;
  privateKey: CryptoKey;
  expires: number;
  flow: Flow;
}

/** Who is signed in on this device. */
export interface Held<Tokens = unknown> {
  sub: string;
  keys: AppKeys;
  tokens: Tokens;
}

const REQUEST_MS = 24 * 3600 * 1000;
const MOST_REQUESTS = 20;

export async function openRequests<Flow>({ store }: App): Promise<KeyRequest<Flow>[]> {
  return ((await store.get<KeyRequest<Flow>[]>('requests')) ?? []).filter(({ expires }) => expires > Date.now());
}

export async function dropRequest(app: App, { keysJwk }: KeyRequest): Promise<void> {
  const others = (await openRequests(app)).filter((request) => request.keysJwk !== keysJwk);
  await app.store.set('requests', others);
}

export async function saveRequest(app: App, request: KeyRequest): Promise<void> {
  const others = (await openRequests(app)).filter(({ keysJwk }) => keysJwk !== request.keysJwk);
  await app.store.set('requests', [request, ...others].slice(0, MOST_REQUESTS));
}

export function newRequest<Flow>(flow: Flow): Promise<KeyRequest<Flow>> {
  return failingAs('unsupported', async () => {
    const pair = await crypto.subtle.generateKey({ name: 'ECDH', namedCurve: 'P-256' }, false, ['deriveBits']);
    const { kty, crv, x, y } = await crypto.subtle.exportKey('jwk', pair.publicKey);
    const keysJwk = base64url.encode(JSON.stringify({ kty, crv, x, y }));
    return { keysJwk, privateKey: pair.privateKey, expires: Date.now() + REQUEST_MS, flow };
  });
}

/** Undefined unless `keysJwe` answers this request. */
export async function openDelivery(app: App, request: KeyRequest, keysJwe: string): Promise<AppKeys | undefined> {
  const algorithms = { keyManagementAlgorithms: ['ECDH-ES'], contentEncryptionAlgorithms: ['A256GCM'] };
  const opened = await compactDecrypt(keysJwe, request.privateKey, algorithms).catch(() => undefined);
  return opened && importAppKeys(await parseAppKeys(opened.plaintext as Bytes), app.sharing);
}

export const readHeld = <Tokens>({ store }: App): Promise<Held<Tokens> | undefined> => store.get('held');

export const saveHeld = ({ store }: App, held: Held | undefined): Promise<void> => store.set('held', held);

export async function forget(app: App): Promise<void> {
  await saveHeld(app, undefined);
  await app.store.set('requests', undefined);
}

const pinName = (sub: string): string => `pin key ${sub}`;

/** Only someone who has the pinned key can bring it along. */
async function followsPin({ store }: App, { sub, keys }: Held): Promise<boolean> {
  const pin = await store.get<string>(pinName(sub));
  return pin === undefined || keys.some(({ hash }) => hash === pin);
}

/** Moves the pin on to the key in use. */
export async function pinKeys(app: App, held: Held, acceptReset = false): Promise<void> {
  if (acceptReset !== true && !(await followsPin(app, held))) throw new KeywardError('key_reset');
  await app.store.set(pinName(held.sub), held.keys[0].hash);
}

/** Read anew for each use, so that a sign-out or a newer key in another tab holds here too. */
export async function currentKeys(app: App, sub: string): Promise<AppKeys> {
  const held = await readHeld(app);
  if (held?.sub !== sub) throw new KeywardError('signed_out');
  if (!(await followsPin(app, held))) throw new KeywardError('key_reset');
  return held.keys;
}
