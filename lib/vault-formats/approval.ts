// Hands the vault key from an unlocked browser (the approver) to a locked one (the requester), through a server that is
// not trusted. The requester commits to its key before it sees the approver's, as in ZRTP (RFC 6189, section 4.4.1.1),
// so a relay that swaps keys has one chance in a million of making the two codes agree.
import { type Bytes, concat, fromBase64, toBase64Url, uuidBytes } from './bytes';
import { VaultError } from './errors';
import { hkdf, label, openBox, sealBox, sha256 } from './primitives';

const CURVE = { name: 'ECDH', namedCurve: 'P-256' };

/** For one exchange. `publicKey` is the uncompressed point, in base64url. */
export interface Party {
  privateKey: CryptoKey;
  publicKey: string;
}

export interface Exchange {
  accountId: string;
  requestId: string;
}

export async function newParty(): Promise<Party> {
  const { privateKey, publicKey } = await crypto.subtle.generateKey(CURVE, false, ['deriveBits']);
  return { privateKey, publicKey: toBase64Url(new Uint8Array(await crypto.subtle.exportKey('raw', publicKey))) };
}

export const commitmentTo = async (publicKey: string): Promise<string> =>
  toBase64Url(await sha256(concat(label('approval-commit'), fromBase64(publicKey))));

async function agree(own: Party, otherKey: string, exchange: Exchange, keys: [string, string]): Promise<Bytes> {
  const other = await crypto.subtle.importKey('raw', fromBase64(otherKey), CURVE, false, []).catch(() => {
    throw new VaultError('interfered');
  });
  const shared = new Uint8Array(await crypto.subtle.deriveBits({ name: 'ECDH', public: other }, own.privateKey, 256));
  return sha256(concat(shared, uuidBytes(exchange.accountId), uuidBytes(exchange.requestId), ...keys.map(fromBase64)));
}

export const requesterSecret = (own: Party, approverKey: string, exchange: Exchange): Promise<Bytes> =>
  agree(own, approverKey, exchange, [own.publicKey, approverKey]);

/** `commitment` must be the one that the approver read before it sent its own key. */
export async function approverSecret(
  own: Party,
  requesterKey: string,
  { commitment, ...exchange }: Exchange & { commitment: string },
): Promise<Bytes> {
  if ((await commitmentTo(requesterKey)) !== commitment) throw new VaultError('interfered');
  return agree(own, requesterKey, exchange, [requesterKey, own.publicKey]);
}

export async function approvalCode(secret: Bytes): Promise<string> {
  const { buffer } = await hkdf(secret, 'approval-code');
  return String(new DataView(buffer).getUint32(0) % 1_000_000).padStart(6, '0');
}

export const wrapForRequester = async (secret: Bytes, vaultKey: Bytes): Promise<string> =>
  sealBox(await hkdf(secret, 'approval-wrap'), 'approval-wrap', vaultKey);

export async function unwrapFromApprover(secret: Bytes, wrap: string): Promise<Bytes> {
  const key = await openBox(await hkdf(secret, 'approval-wrap'), 'approval-wrap', wrap);
  if (!key) throw new VaultError('interfered');
  return key;
}
