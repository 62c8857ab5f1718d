import { type Bytes, concat, toBase64Url, utf8 } from './bytes';
import { readDocument, writeDocument } from './documents';
import { VaultError } from './errors';
import { hkdf, label, openBox, sealBox, sha256 } from './primitives';

/** A secret that is random already, and so needs no stretching: a recovery key, or a passkey's PRF output. */
export interface Opener {
  /** The passkey's, or null for the recovery key. */
  credentialId: string | null;
  secret: Bytes;
}

export interface KeyWrap {
  credential_id: string | null;
  data: string;
}

/** What every passkey's PRF is evaluated on. It is fixed, since a sign-in without an address cannot look one up. */
export const PRF_INPUT: Bytes = label('prf');

const purposeOf = ({ credentialId }: Opener): string => (credentialId === null ? 'recovery-wrap' : 'passkey-wrap');

export async function wrapVaultKey(key: Bytes, opener: Opener): Promise<KeyWrap> {
  const purpose = purposeOf(opener);
  const wrap = await sealBox(await hkdf(opener.secret, purpose), purpose, key);
  return { credential_id: opener.credentialId, data: writeDocument('keyward-key-wrap', { wrap }) };
}

export async function unwrapVaultKey(wraps: KeyWrap[], opener: Opener): Promise<Bytes> {
  const purpose = purposeOf(opener);
  const found = wraps.find(({ credential_id }) => credential_id === opener.credentialId);
  const box = found && readDocument('keyward-key-wrap', found.data, 'wrap').wrap;
  const key = box && (await openBox(await hkdf(opener.secret, purpose), purpose, box));
  if (!key) throw new VaultError('wrong_secret');
  return key;
}

/** An account's first passkey is made for its keyring, which is random and is stored once. */
export const firstPasskeyChallenge = async (keyring: string): Promise<string> =>
  toBase64Url(await sha256(concat(label('first-passkey'), utf8(keyring))));
