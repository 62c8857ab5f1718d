import { type Bytes, randomBytes, toBase64, utf8 } from './bytes';
import { VaultError } from './errors';
import { DEFAULT_COSTS, type HashParameters, isSupported, type PasswordHash, SCHEME } from './parameters';
import { hkdf } from './primitives';

export type Stretch = (input: Bytes, params: HashParameters) => Promise<Bytes>;

export interface PasswordKeys {
  /** What the server is sent. */
  hash: PasswordHash;
  /** Never sent. Without a scheme there is none: the server is given all that Argon2 made. */
  wrapKey?: Bytes;
}

export const newParameters = (): HashParameters => ({
  scheme: SCHEME,
  ...DEFAULT_COSTS,
  salt_base64: toBase64(randomBytes(16)),
});

export async function derivePasswordKeys(
  password: string,
  params: HashParameters,
  stretch: Stretch,
): Promise<PasswordKeys> {
  if (!isSupported(params)) throw new VaultError('unsupported_costs');
  if (!params.scheme) return { hash: { params, hash_base64: toBase64(await stretch(utf8(password), params)) } };

  const stretched = await stretch(utf8(`keyward/v1\n${password.normalize('NFC')}`), params);
  return {
    hash: { params, hash_base64: toBase64(await hkdf(stretched, 'auth')) },
    wrapKey: await hkdf(stretched, 'wrap'),
  };
}
