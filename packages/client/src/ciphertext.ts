import { CompactEncrypt, compactDecrypt, decodeProtectedHeader, type ProtectedHeaderParameters } from 'jose';
import type { AppKey, AppKeys } from './app-keys.ts';
import { failingAs, KeywardError } from './errors.ts';

type Mode = 'dir' | 'ECDH-ES';

/** Nothing in it is authentic until the ciphertext has opened. */
export function headerOf(jwe: string, mode: Mode): ProtectedHeaderParameters {
  try {
    const header = decodeProtectedHeader(jwe);
    if (header.alg === mode && header.enc === 'A256GCM' && typeof header.kid === 'string') return header;
  } catch {}
  throw new KeywardError('damaged');
}

export async function openJwe(
  jwe: string,
  mode: Mode,
  keys: AppKeys,
  secretOf: (key: AppKey) => CryptoKey | Promise<CryptoKey>,
): Promise<{ plaintext: Uint8Array; protectedHeader: ProtectedHeaderParameters }> {
  const { kid } = headerOf(jwe, mode);
  const key = keys.find((held) => held.kid === kid);
  if (!key) throw new KeywardError('unknown_key');
  const secret = await secretOf(key);
  return failingAs('damaged', () => compactDecrypt(jwe, secret, { maxDecompressedLength: 0 }));
}

export function encrypt([{ kid, cipher }]: AppKeys, data: Uint8Array, context: string): Promise<string> {
  return new CompactEncrypt(data).setProtectedHeader({ alg: 'dir', enc: 'A256GCM', kid, context }).encrypt(cipher);
}

export async function decrypt(
  keys: AppKeys,
  jwe: string,
  context: string,
  requireContext: boolean,
): Promise<Uint8Array> {
  const { plaintext, protectedHeader } = await openJwe(jwe, 'dir', keys, ({ cipher }) => cipher);
  const isExempt = protectedHeader.context === undefined && !requireContext;
  if (protectedHeader.context !== context && !isExempt) throw new KeywardError('wrong_context');
  return plaintext;
}

/** What is under a key that is not here cannot be encrypted anew. */
export function needsReencryption(keys: AppKeys, jwe: string): boolean {
  const { kid, context } = headerOf(jwe, 'dir');
  const age = keys.findIndex((key) => key.kid === kid);
  return age > 0 || (age === 0 && context === undefined);
}
