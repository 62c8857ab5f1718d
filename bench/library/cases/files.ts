// Encrypting and decrypting a stream of 256 MiB, against libsodium-wrappers' secretstream and age-encryption.
import { age, type Cipher, secretstream } from '../../peer/streams.js';
import { type Figures, sideBySide, signedIn } from '../page';
import { drain, PIECE, streamOf } from '../streams';

const SIZE = 256 * 2 ** 20;

const from = (pieces: Uint8Array[]): ReadableStream<Uint8Array> => streamOf((at) => pieces[at]);

function bytesOf(pieces: Uint8Array[]): Uint8Array<ArrayBuffer> {
  const whole = new Uint8Array(pieces.reduce((sum, { length }) => sum + length, 0));
  let at = 0;
  for (const piece of pieces) {
    whole.set(piece, at);
    at += piece.length;
  }
  return whole;
}

const split = (bytes: Uint8Array): Uint8Array<ArrayBuffer>[] =>
  Array.from({ length: Math.ceil(bytes.length / PIECE) }, (_, at) => bytes.slice(at * PIECE, (at + 1) * PIECE));

const digestOf = async (pieces: Uint8Array[]): Promise<string> =>
  String(new Uint8Array(await crypto.subtle.digest('SHA-256', bytesOf(pieces))));

async function collect(stream: Promise<ReadableStream<Uint8Array>>): Promise<Uint8Array[]> {
  const pieces: Uint8Array[] = [];
  await drain(stream, (piece) => pieces.push(piece));
  return pieces;
}

async function keyward(): Promise<Cipher> {
  const me = await signedIn();
  let header = '';
  return {
    async encrypt(source) {
      const file = await me.encryptFile(source, 'file');
      header = file.header;
      return file.body;
    },
    decrypt: (source) => me.decryptFile(header, source, 'file'),
  };
}

export async function measure(rounds: number): Promise<Figures> {
  const plain = Array.from({ length: SIZE / PIECE }, () => crypto.getRandomValues(new Uint8Array(PIECE)));
  const ciphers = Object.entries({ keyward: await keyward(), secretstream: await secretstream(), age: await age() });
  const encrypt = await sideBySide(
    rounds,
    Object.fromEntries(ciphers.map(([name, { encrypt }]) => [name, () => drain(encrypt(from(plain)))])),
  );

  const openers: Record<string, () => Promise<void>> = {};
  for (const [name, cipher] of ciphers) {
    const written = await collect(cipher.encrypt(from(plain)));
    // As from a network, whose pieces know nothing of the format's chunks.
    const stored = cipher.keepsPieces ? written : split(bytesOf(written));
    const opened = await collect(cipher.decrypt(from(stored)));
    if ((await digestOf(opened)) !== (await digestOf(plain))) throw new Error(`${name} gave other bytes back`);
    openers[name] = () => drain(cipher.decrypt(from(stored)));
  }
  const decrypt = await sideBySide(rounds, openers);

  const figures: Figures = {};
  for (const [direction, times] of Object.entries({ encrypt, decrypt })) {
    const { keyward = 0, ...peers } = times;
    for (const [name, ms] of Object.entries(times)) figures[`${direction}_${name}_mb_s`] = SIZE / 1000 / ms;
    figures[`${direction}_speedup`] = Math.min(...Object.values(peers)) / keyward;
  }
  return figures;
}
