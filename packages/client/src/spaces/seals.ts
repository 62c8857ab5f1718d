// A seal: an epoch's key under HPKE (RFC 9180), in its base mode with X25519, HKDF-SHA256 and AES-256-GCM.
import {
  AEAD_AES_256_GCM,
  CipherSuite,
  KDF_HKDF_SHA256,
  type KEM,
  type Key,
  LabeledExpand,
  LabeledExtract,
} from 'hpke';
import { type Bytes, concat, fromBase64Url, label, randomBytes, toBase64Url, utf8 } from '../bytes.ts';
import { agree, type KeyPair, x25519Pair } from '../curves.ts';
import { failingAs, hasCode } from '../errors.ts';
import type { WireMember } from './entries.ts';

type KemKey = Key & { x: string; pair?: KeyPair };

const publicKey = (x: string): KemKey => ({ algorithm: { name: 'X25519' }, extractable: true, type: 'public', x });

const kdf = KDF_HKDF_SHA256();
const KEM_ID = concat(utf8('KEM'), Uint8Array.of(0, 0x20));

/** ExtractAndExpand, of section 4.1. */
async function sharedSecret(dh: Bytes, enc: Uint8Array, recipient: KemKey): Promise<Uint8Array> {
  const prk = await LabeledExtract(kdf, KEM_ID, new Uint8Array(), utf8('eae_prk'), dh);
  return LabeledExpand(kdf, KEM_ID, prk, utf8('shared_secret'), concat(enc, fromBase64Url(recipient.x)), 32);
}

/** The package's own DHKEM takes only WebCrypto's keys, and so would fail where the library's curves fall back. */
const DHKEM: Partial<KEM<KemKey>> = {
  id: 0x20,
  type: 'KEM',
  name: 'DHKEM(X25519, HKDF-SHA256)',
  Nsecret: 32,
  Nenc: 32,
  Npk: 32,
  Nsk: 32,
  async Encap(recipient) {
    const ephemeral = await x25519Pair(randomBytes(32));
    // Some runtimes refuse a point on the twist. No key pair has one, and listing it must not stop others' epochs.
    const dh = await agree(ephemeral, recipient.x).catch((error: unknown) => {
      if (hasCode(error, 'unsupported')) throw error;
      return randomBytes(32);
    });
    const enc = fromBase64Url(ephemeral.x);
    return { enc, shared_secret: await sharedSecret(dh, enc, recipient) };
  },
  Decap: async (enc, own) => sharedSecret(await agree(own.pair as KeyPair, toBase64Url(enc)), enc, own),
};

const hpke = new CipherSuite<KemKey>(() => DHKEM as KEM<KemKey>, KDF_HKDF_SHA256, AEAD_AES_256_GCM);

/** The entry that a seal stands in. */
export interface Place {
  prev: string | null;
  signingKey: string;
}

/** Otherwise a seal could be copied into another space, whose members would pass its key on. */
function infoOf({ prev, signingKey }: Place): Bytes {
  const binding = concat(prev === null ? new Uint8Array(32) : fromBase64Url(prev), fromBase64Url(signingKey));
  return concat(label('space-seal'), binding);
}

export function seal(key: Bytes, recipients: readonly WireMember[], place: Place): Promise<string[]> {
  const info = infoOf(place);
  const sealTo = async ({ encryption_key }: WireMember): Promise<string> => {
    const sealed = await hpke.Seal(publicKey(encryption_key), key, { info });
    return toBase64Url(concat(sealed.encapsulatedSecret, sealed.ciphertext));
  };
  return failingAs('unsupported', () => Promise.all(recipients.map(sealTo)));
}

/** Undefined for a seal that does not open. */
export async function unseal(sealed: string, pair: KeyPair, place: Place): Promise<Bytes | undefined> {
  const [bytes, own] = [fromBase64Url(sealed), { ...publicKey(pair.x), type: 'private', pair }];
  try {
    return (await hpke.Open(own, bytes.slice(0, 32), bytes.slice(32), { info: infoOf(place) })) as Bytes;
  } catch (error) {
    const { cause } = error as Error;
    if (hasCode(cause, 'unsupported')) throw cause;
    return undefined;
  }
}
