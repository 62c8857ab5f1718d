import { type Bytes, randomBytes } from './bytes';
import { VaultError } from './errors';
import { sha256 } from './primitives';
import type { Opener } from './wraps';

const PREFIX = 'KW1';
/** Crockford's base 32, which has no I, L, O or U. */
const ALPHABET = '0123456789ABCDEFGHJKMNPQRSTVWXYZ';
const SECRET_BYTES = 20;
const SECRET_DIGITS = 32;
const CHECK_DIGITS = 4;
const BACKUP_CODE_DIGITS = 16;

/** Rereads a list of `from`-bit numbers as `to`-bit ones, most significant bit first. */
function regroup(values: Iterable<number>, from: number, to: number): number[] {
  const bits = Array.from(values, (value) => value.toString(2).padStart(from, '0')).join('');
  return (bits.match(new RegExp(`.{${to}}`, 'g')) ?? []).map((group) => Number.parseInt(group, 2));
}

const base32 = (bytes: Bytes): string =>
  regroup(bytes, 8, 5)
    .map((digit) => ALPHABET[digit])
    .join('');

const digitsOf = async (secret: Bytes): Promise<string> =>
  base32(secret) + base32(await sha256(secret)).slice(0, CHECK_DIGITS);

export async function formatRecoveryKey(secret: Bytes): Promise<string> {
  return [PREFIX, ...((await digitsOf(secret)).match(/.{6}/g) ?? [])].join('-');
}

export const newRecoveryKey = (): Opener => ({ credentialId: null, secret: randomBytes(SECRET_BYTES) });

function tidy(typed: string): string {
  const compact = typed.normalize('NFKC').replace(/[\s\p{Pd}\p{Cf}]/gu, '');
  return compact.toUpperCase().replaceAll('O', '0').replace(/[IL]/g, '1');
}

/** Each stretch of a text that has a key's prefix and length. The downloaded file has a caption around it. */
const keysWithin = (text: string): string[] =>
  Array.from(text.matchAll(/KW1(?=([0-9A-Z]{36}))/g), ([, digits = '']) => digits);

export function looksLikeRecoveryKey(typed: string): boolean {
  const text = tidy(typed);
  return (text.startsWith(PREFIX) && text.length > SECRET_DIGITS) || /KW1(-\w{6}){6}/.test(typed);
}

async function secretOf(digits: string): Promise<Bytes | undefined> {
  const values = Array.from(digits.slice(0, SECRET_DIGITS), (digit) => Math.max(0, ALPHABET.indexOf(digit)));
  const secret = Uint8Array.from(regroup(values, 5, 8));
  return secret.length === SECRET_BYTES && digits === (await digitsOf(secret)) ? secret : undefined;
}

/** Forgives case, spacing, look-alike letters, a missing prefix, and text around a whole key. Any other slip fails the checksum. */
export async function parseRecoveryKey(typed: string): Promise<Opener> {
  const text = tidy(typed);
  for (const digits of [text, ...keysWithin(text)]) {
    const secret = await secretOf(digits);
    if (secret) return { credentialId: null, secret };
  }
  const isBackupCode = text.length === BACKUP_CODE_DIGITS || /\b\w{4}(-\w{4}){3}/.test(typed);
  throw new VaultError(isBackupCode && !text.includes(PREFIX) ? 'backup_code' : 'mistyped_recovery_key');
}
