// The epochs' keys: how they are handed down, and which of them a log gives to one member.

import { type Bytes, concat, fromBase64Url, hkdf, label, randomBytes, toBase64Url } from '../bytes.ts';
import type { KeyPair } from '../curves.ts';
import { aesKey } from '../jwe.ts';
import type { Change, Previous, WireMember } from './entries.ts';
import { spaceError } from './errors.ts';
import { type Log, queue, type Step } from './log.ts';
import { seal, unseal } from './seals.ts';
import { indexOf, type Listed, type State, signerOf } from './state.ts';

/** With 1,000 seals, this many still fit in an entry. A further epoch takes the rest. */
const MOST_PREVIOUS = 5000;

export const commitmentOf = async (key: Bytes): Promise<string> => toBase64Url(await hkdf(key, 'space-commit'));

const cipherOf = async (key: Bytes, purpose: 'space-previous' | 'space-record'): Promise<CryptoKey> =>
  aesKey(await hkdf(key, purpose));

const boxing = (iv: Bytes): AesGcmParams => ({ name: 'AES-GCM', iv, additionalData: label('space-previous') });

async function box(cipher: CryptoKey, key: Bytes): Promise<string> {
  const iv = randomBytes(12);
  return toBase64Url(concat(iv, new Uint8Array(await crypto.subtle.encrypt(boxing(iv), cipher, key))));
}

function unbox(cipher: CryptoKey, boxed: string): Promise<Bytes | undefined> {
  const bytes = fromBase64Url(boxed);
  return crypto.subtle.decrypt(boxing(bytes.slice(0, 12)), cipher, bytes.slice(12)).then(
    (key) => new Uint8Array(key),
    () => undefined,
  );
}

/** The key is not given out. Its author opens it like anyone else, and so only once the entry is in the log. */
export async function newEpoch(state: State, signingKey: string, earlier: [number, Bytes][]): Promise<Change> {
  const key = randomBytes(32);
  const cipher = await cipherOf(key, 'space-previous');
  const boxes = earlier.slice(-MOST_PREVIOUS).map(async ([epoch, old]) => [epoch, await box(cipher, old)]);
  const previous = (await Promise.all(boxes)) as Previous;
  const seals = await seal(key, state.members, { prev: state.head, signingKey });
  return { kind: 'epoch', commitment: await commitmentOf(key), seals, previous };
}

/** One generation of a member's keys. */
export interface Pairs {
  encryption: KeyPair;
  signing: KeyPair;
}

interface Epoch {
  author: string;
  commitment: string;
  /** The entries that seal its key to this member, and have yet to be tried. */
  seals: { step: Step; sealed: string; encryptionKey: string }[];
  /** Emptied once they are opened. */
  previous: Previous;
  key?: Bytes;
  /** A later key that is here opens this one. */
  follows?: boolean;
  badSealBy?: string;
}

function recipientsOf({ payload, after }: Step): readonly WireMember[] {
  if (payload.kind === 'add') return payload.members;
  if (payload.kind === 'create' || payload.kind === 'redeem') return [payload.member];
  return payload.kind === 'epoch' ? after.members : [];
}

/** The keys that one log gives to one member. Each is opened once, when it is first needed, and is never stored. */
export class EpochKeys {
  readonly #log: Log;
  readonly #own: readonly Pairs[];
  readonly #id: string;
  readonly #epochs: Epoch[] = [];
  readonly #ciphers = new Map<number, Promise<CryptoKey>>();
  readonly #inTurn = queue();
  #scanned = 0;
  #roots?: { length: number; keys: [number, Bytes][] };

  constructor(log: Log, id: string, own: readonly Pairs[]) {
    this.#log = log;
    this.#own = own;
    this.#id = id;
  }

  #scan(): void {
    for (const step of this.#log.steps.slice(this.#scanned)) {
      const { payload } = step;
      if (!('seals' in payload)) continue;
      if ('commitment' in payload) {
        const previous = payload.kind === 'epoch' ? payload.previous : [];
        this.#epochs.push({ author: payload.by, commitment: payload.commitment, seals: [], previous });
      }
      const recipients = recipientsOf(step);
      const at = indexOf(recipients, this.#id);
      const [recipient, sealed] = [recipients[at], payload.seals[at]];
      if (recipient && sealed)
        this.#epochs.at(-1)?.seals.push({ step, sealed, encryptionKey: recipient.encryption_key });
    }
    this.#scanned = this.#log.steps.length;
  }

  async #openSeals(epoch: Epoch): Promise<void> {
    while (!epoch.key && epoch.seals[0]) {
      const { step, sealed, encryptionKey } = epoch.seals[0];
      const own = this.#own.find(({ encryption }) => encryption.x === encryptionKey);
      if (own) {
        const signer = signerOf(step.before, step.payload) as Listed;
        const key = await unseal(sealed, own.encryption, { prev: step.payload.prev, signingKey: signer.signing_key });
        if (key && (await commitmentOf(key)) === epoch.commitment) epoch.key = key;
        else epoch.badSealBy = signer.id;
      }
      epoch.seals.shift();
    }
  }

  async #openPrevious(epoch: Epoch): Promise<void> {
    if (!epoch.key || epoch.previous.length === 0) return;
    const cipher = await cipherOf(epoch.key, 'space-previous');
    const opening = epoch.previous.map(async ([number, boxed]) => {
      const [earlier, key] = [this.#epochs[number] as Epoch, await unbox(cipher, boxed)];
      if (key && (await commitmentOf(key)) === earlier.commitment) Object.assign(earlier, { key, follows: true });
    });
    await Promise.all(opening);
    epoch.previous = [];
  }

  /** From the newest epoch down, until `wanted` has its key. */
  async #descend(wanted?: Epoch): Promise<void> {
    for (const epoch of this.#epochs.toReversed()) {
      if (wanted?.key) return;
      if (!epoch.key && epoch.seals.length > 0) await this.#openSeals(epoch);
      if (epoch.key && epoch.previous.length > 0) await this.#openPrevious(epoch);
    }
  }

  /** The keys that are here and follow from no other, oldest first. Ordinarily that is the present one alone. */
  roots(): Promise<[number, Bytes][]> {
    return this.#inTurn(async () => {
      this.#scan();
      const length = this.#scanned;
      if (this.#roots?.length !== length) {
        await this.#descend();
        const keys = this.#epochs.flatMap(({ key, follows }, at): [number, Bytes][] =>
          key && !follows ? [[at, key]] : [],
        );
        this.#roots = { length, keys };
      }
      return this.#roots.keys;
    });
  }

  key(number: number): Promise<Bytes> {
    return this.#inTurn(async () => {
      this.#scan();
      const epoch = this.#epochs[number] as Epoch;
      await this.#openSeals(epoch);
      if (!epoch.key) await this.#descend(epoch);
      if (epoch.key) return epoch.key;
      // The nearest entry that should have led here: a seal that did not open, or an epoch that did and gave no way down.
      const broken = this.#epochs.slice(number).find(({ key, badSealBy }) => key ?? badSealBy);
      if (!broken) throw spaceError('not_member', { detail: 'no key of this epoch was sealed to them' });
      const author = broken.key ? broken.author : (broken.badSealBy as string);
      throw spaceError('bad_seal', { author, detail: `by ${author}` });
    });
  }

  recordCipher(number: number): Promise<CryptoKey> {
    let cipher = this.#ciphers.get(number);
    if (!cipher) {
      cipher = this.key(number).then((key) => cipherOf(key, 'space-record'));
      this.#ciphers.set(number, cipher);
      // A later epoch may bring the key.
      cipher.catch(() => this.#ciphers.delete(number));
    }
    return cipher;
  }
}
