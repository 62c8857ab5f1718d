// A record: a compact JWE under an epoch's key, a dot, and its author's signature.
import { type Bytes, label } from '../bytes.ts';
import type { KeyPair } from '../curves.ts';
import { KeywardError } from '../errors.ts';
import { type Jwe, parseJwe, sealJwe } from '../jwe.ts';
import { isBase64url, shape, signedPart } from './encoding.ts';
import { isHash, isSub } from './entries.ts';
import { spaceError } from './errors.ts';
import type { Log } from './log.ts';
import { signatureOf, verify } from './signatures.ts';
import { canWrite, memberOf, type State } from './state.ts';

const TYPE = 'keyward-space-record';

const signedBytes = (jwe: string): Bytes => label(`space-record${jwe}`);

export interface RecordHeader {
  space: string;
  /** The hash of the newest entry that the author saw. */
  head: string;
  from: string;
  context: string;
}

export interface ParsedRecord extends RecordHeader {
  jwe: Jwe;
  text: string;
}

const isHeader = shape({
  alg: (alg) => alg === 'dir',
  enc: (enc) => enc === 'A256GCM',
  typ: (typ) => typ === TYPE,
  space: isHash,
  head: isHash,
  from: isSub,
  context: (context) => typeof context === 'string' && context !== '',
});

/** Nothing in it is authentic yet. `context` is what the caller expects, if anything. */
export function parseRecord(text: string, space: string, context?: string): ParsedRecord {
  if (typeof text !== 'string') throw new KeywardError('misuse', { detail: 'a record must be a string' });
  const jwe = parseJwe(signedPart(text), 'dir');
  if (!isHeader(jwe.header) || !jwe.parts.every((part) => isBase64url(part))) throw new KeywardError('damaged');
  const header = jwe.header as unknown as RecordHeader;
  if (header.space !== space) throw new KeywardError('wrong_context', { detail: 'it belongs to another space' });
  if (context !== undefined && header.context !== context) throw new KeywardError('wrong_context');
  return { space, head: header.head, from: header.from, context: header.context, jwe, text };
}

/** The state that its author saw. */
export function stateOf(log: Log, { head }: RecordHeader): State {
  const step = log.find(head);
  if (!step) throw spaceError('forked');
  return step.after;
}

/** Throws unless its author could write it in the state that they saw. Gives the key that signed it. */
export async function verifyRecord(seen: State, { from, text }: ParsedRecord): Promise<string> {
  const author = memberOf(seen, from);
  if (!canWrite(author)) throw spaceError('invalid_record', { detail: 'its author could not write' });
  if (seen.spent) throw spaceError('invalid_record', { detail: 'its epoch was spent' });
  const [key, jwe] = [author.signing_key, signedPart(text)];
  const [signature, data] = [text.slice(jwe.length + 1), signedBytes(jwe)];
  if (!(await verify({ key, signature, data })))
    throw new KeywardError('damaged', { detail: 'its signature is false' });
  return key;
}

export function stillWrites(state: State, id: string, signingKey: string): boolean {
  const member = memberOf(state, id);
  return canWrite(member) && member.signing_key === signingKey;
}

/** Whether someone who is no longer a member may have the key of what was written in the state `seen`. */
export const isSpentSince = (seen: State, now: State): boolean => now.spent || seen.epoch !== now.epoch;

export async function writeRecord(
  cipher: CryptoKey,
  signer: KeyPair,
  header: RecordHeader,
  data: Bytes,
): Promise<string> {
  const jwe = await sealJwe('dir', { typ: TYPE, ...header }, cipher, data);
  return `${jwe}.${await signatureOf(signer, signedBytes(jwe))}`;
}
