import { createHmac, hash, type KeyObject, randomBytes, randomInt, timingSafeEqual } from 'node:crypto';
import { slot } from '@/lib/platform/config/shared';
import { decrypt, encrypt } from './aead';

export interface SealingKeys {
  currentId: number;
  sealing: Map<number, KeyObject>;
  /** Authenticates short-lived values such as flow tokens and emailed codes. A rotation of the secret changes it. */
  signing: KeyObject;
}

export const sealingKeysSlot = slot<SealingKeys>('sealing keys');

export const randomToken = (): string => randomBytes(32).toString('base64url');

/** Random characters, in groups joined by hyphens. */
export function groupedCode(alphabet: string, groups: number, size: number): string {
  const group = (): string => Array.from({ length: size }, () => alphabet[randomInt(alphabet.length)]).join('');
  return Array.from({ length: groups }, group).join('-');
}

/** How bearer secrets are stored. Only for random values: anything guessable needs `sign` or `seal`. */
export const digest = (token: string): Buffer => hash('sha256', token, 'buffer');

export function sameSecret(a: string | Buffer, b: string | Buffer): boolean {
  return timingSafeEqual(hash('sha256', a, 'buffer'), hash('sha256', b, 'buffer'));
}

/** A MAC that a copy of the database is not enough to compute. */
export function sign(purpose: string, ...parts: (string | number)[]): string {
  return createHmac('sha256', sealingKeysSlot.get().signing)
    .update(JSON.stringify([purpose, ...parts]))
    .digest('base64url');
}

function sealingKey(id: number): KeyObject {
  const key = sealingKeysSlot.get().sealing.get(id);
  if (!key) throw new Error(`Sealing key ${id} is not loaded`);
  return key;
}

/** Encrypts a value for storage, as `v1.<key id>.<purpose>.<base64url>`. A purpose has no dots. */
export function seal(purpose: string, value: string | Buffer): string {
  const { currentId } = sealingKeysSlot.get();
  const header = `v1.${currentId}.${purpose}`;
  return `${header}.${encrypt(sealingKey(currentId), header, Buffer.from(value)).toString('base64url')}`;
}

export function unseal(purpose: string, stored: string): Buffer {
  const [version, keyId, , box = ''] = stored.split('.');
  if (version !== 'v1') throw new Error('Unknown format of a sealed value');
  return decrypt(sealingKey(Number(keyId)), `v1.${keyId}.${purpose}`, Buffer.from(box, 'base64url'));
}

/** The same value under the current key. Undefined for text that only looks sealed. */
export function reseal(stored: string): string | undefined {
  const [, , purpose = ''] = stored.split('.');
  try {
    return seal(purpose, unseal(purpose, stored));
  } catch {
    return undefined;
  }
}
