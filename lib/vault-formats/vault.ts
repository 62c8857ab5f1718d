import { type Bytes, randomBytes, toBase64, toBase64Url, utf8 } from './bytes';
import { readDocument, writeDocument } from './documents';
import { VaultError } from './errors';
import { hkdf, openBox, sealBox } from './primitives';

export interface MasterKey {
  /** 32 random bytes, in base64url. */
  key: string;
  /** In seconds since the epoch. */
  created: number;
}

/** An open vault. Each way in wraps `key`, so that one can be added or changed without the others at hand. */
export interface Vault {
  key: Bytes;
  /** The one in use, then older ones, newest first. */
  masterKeys: [MasterKey, ...MasterKey[]];
}

export function newVault(): Vault {
  const masterKey = { key: toBase64Url(randomBytes(32)), created: Math.floor(Date.now() / 1000) };
  return { key: randomBytes(32), masterKeys: [masterKey] };
}

/** A delivery's 32 KiB have room for a few more, and only a thief makes so many. */
export const MOST_MASTER_KEYS = 200;

/** A master key's `created` begins a `kid`, and must leave room for a newer key's. */
const isDeliverable = ({ key, created }: MasterKey): boolean =>
  /^[\w+/-]{43}=?$/.test(key) && Number.isInteger(created) && Math.abs(created) < 9e9;

export const canBeDelivered = ({ masterKeys }: Vault): boolean =>
  masterKeys.length <= MOST_MASTER_KEYS && masterKeys.every(isDeliverable);

/** The master keys that new keys can bring along. Of too many, the first and last stay, with room to restore others. */
export function keysToCarry({ masterKeys }: Vault): MasterKey[] {
  const sound = masterKeys.filter(isDeliverable);
  const atEachEnd = MOST_MASTER_KEYS / 4;
  return sound.length < MOST_MASTER_KEYS ? sound : [...sound.slice(0, atEachEnd), ...sound.slice(-atEachEnd)];
}

/** New keys throughout, with the old master keys behind them. The new one is the newest even if this clock is slow. */
export function withNewKeys(before: Vault): Vault {
  const older = keysToCarry(before);
  const {
    key,
    masterKeys: [fresh],
  } = newVault();
  const created = Math.max(fresh.created, ...older.map((known) => known.created + 1));
  return { key, masterKeys: [{ ...fresh, created }, ...older] };
}

/** Adds another vault's master keys. The one in use stays first, whatever the clocks that made them said. */
export function withKeysOf(vault: Vault, other: Vault): Vault {
  const [current, ...older] = vault.masterKeys;
  const added = other.masterKeys.filter(({ key }) => vault.masterKeys.every((known) => known.key !== key));
  return { ...vault, masterKeys: [current, ...[...older, ...added].sort((a, b) => b.created - a.created)] };
}

export async function sealMasterKeys({ key, masterKeys }: Vault): Promise<string> {
  return sealBox(await hkdf(key, 'master-keys'), 'master-keys', utf8(JSON.stringify(masterKeys)));
}

const isMasterKey = (entry: Partial<MasterKey> | null): boolean =>
  typeof entry?.key === 'string' && typeof entry.created === 'number';

export async function openMasterKeys(key: Bytes, box: string): Promise<Vault> {
  const plaintext = await openBox(await hkdf(key, 'master-keys'), 'master-keys', box);
  if (!plaintext) throw new VaultError('damaged');
  const masterKeys: unknown = await new Response(plaintext).json().catch(() => undefined);
  // Whoever has seen the vault key can seal anything under it.
  if (!Array.isArray(masterKeys) || masterKeys.length === 0 || !masterKeys.every(isMasterKey))
    throw new VaultError('damaged');
  return { key, masterKeys: masterKeys as Vault['masterKeys'] };
}

/** By this the server knows that someone has opened the vault. */
export const proofOf = async (key: Bytes): Promise<string> => toBase64(await hkdf(key, 'proof'));

/** The vault without its password wrap, and its proof. */
export async function sealKeyring(vault: Vault): Promise<{ data: string; proof: string }> {
  return {
    data: writeDocument('keyward-keyring', { master_keys: await sealMasterKeys(vault) }),
    proof: await proofOf(vault.key),
  };
}

export async function openKeyring(data: string, key: Bytes): Promise<Vault> {
  return openMasterKeys(key, readDocument('keyward-keyring', data, 'master_keys').master_keys);
}
