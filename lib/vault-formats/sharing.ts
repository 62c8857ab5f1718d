import { encryptionPair, signingPair } from '@/packages/client/src/app-keys';
import { deriveAppKey, type KeyOwner } from './app-key';
import { fromBase64 } from './bytes';
import type { MasterKey, Vault } from './vault';

export interface PublicKey<Curve> {
  kty: 'OKP';
  crv: Curve;
  x: string;
}

/** What the directory holds for one identity in one key group. */
export interface SharingKeys {
  kid: string;
  encryption_key: PublicKey<'X25519'>;
  signing_key: PublicKey<'Ed25519'>;
  previous: { kid: string; signing_key: PublicKey<'Ed25519'> }[];
}

/** By the code with which apps derive them, so that the two cannot differ, and the pages have its fallback. */
export async function deriveSharingKeys({ masterKeys }: Vault, owner: KeyOwner): Promise<SharingKeys> {
  const [current, ...older] = masterKeys;
  const signerOf = async (master: MasterKey): Promise<SharingKeys['previous'][number]> => {
    const { kid, k } = await deriveAppKey(master, owner);
    return { kid, signing_key: { kty: 'OKP', crv: 'Ed25519', x: (await signingPair(fromBase64(k))).x } };
  };
  const { x } = await encryptionPair(fromBase64((await deriveAppKey(current, owner)).k));
  return {
    ...(await signerOf(current)),
    encryption_key: { kty: 'OKP', crv: 'X25519', x },
    previous: await Promise.all(older.map(signerOf)),
  };
}
