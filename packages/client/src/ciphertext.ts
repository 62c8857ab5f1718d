import type { AppKey, AppKeys } from './app-keys.ts';
import type { Bytes } from './bytes.ts';
import { KeywardError } from './errors.ts';
import { type Jwe, openJwe, parseJwe, sealJwe } from './jwe.ts';

/** Where the JWE's key stands among the person's: 0 for the one in use, and -1 if it is not here. */
function ageOf(keys: AppKeys, { header }: Jwe): number {
  if (typeof header.kid !== 'string') throw new KeywardError('damaged');
  return keys.findIndex(({ kid }) => kid === header.kid);
}

export function keyFor(keys: AppKeys, jwe: Jwe): AppKey {
  const key = keys[ageOf(keys, jwe)];
  if (!key) throw new KeywardError('unknown_key');
  return key;
}

export const encrypt = ([{ kid, cipher }]: AppKeys, data: Uint8Array, context: string): Promise<string> =>
  sealJwe('dir', { kid, context }, cipher, data as Bytes);

export async function decrypt(keys: AppKeys, text: string, context: string, requireContext: boolean): Promise<Bytes> {
  const jwe = parseJwe(text, 'dir');
  const plaintext = await openJwe(jwe, keyFor(keys, jwe).cipher);
  const isExempt = jwe.header.context === undefined && !requireContext;
  if (jwe.header.context !== context && !isExempt) throw new KeywardError('wrong_context');
  return plaintext;
}

/** For a ciphertext or a message. What is under a key that is not here cannot be encrypted anew. */
export function needsReencryption(keys: AppKeys, text: string): boolean {
  let jwe: Jwe;
  try {
    jwe = parseJwe(text, 'dir');
  } catch {
    return ageOf(keys, parseJwe(text, 'ECDH-ES')) > 0;
  }
  const age = ageOf(keys, jwe);
  return age > 0 || (age === 0 && jwe.header.context === undefined);
}
