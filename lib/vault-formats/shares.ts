import { type Bytes, fromBase64, randomBytes, toBase64, toBase64Url, xor } from './bytes';
import { sha256 } from './primitives';

/** Two halves that are each pure noise: one for this browser's storage, and one for the server. */
export function splitKey(key: Bytes): { local: string; remote: string } {
  const local = randomBytes(key.length);
  return { local: toBase64(local), remote: toBase64(xor(key, local)) };
}

export const joinShares = (local: string, remote: string): Bytes => xor(fromBase64(local), fromBase64(remote));

/** The name under which the server keeps the other half. */
export const shareHash = async (local: string): Promise<string> => toBase64Url(await sha256(fromBase64(local)));
