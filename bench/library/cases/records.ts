// Decrypting 10,000 records of 100 bytes, against WebCrypto alone on bytes that need no parsing and give no text.
import { type Figures, sideBySide, signedIn } from '../page';

const RECORDS = 10_000;

type Open = (at: number) => Promise<string | ArrayBuffer>;

const places = Array.from({ length: RECORDS }, (_, at) => at);
const textOf = (at: number): string => String(at).padEnd(100, '.');

async function inTurn(open: Open): Promise<void> {
  for (const at of places) await open(at);
}

const atOnce = (open: Open): Promise<unknown> => Promise.all(places.map(open));

export async function measure(rounds: number): Promise<Figures> {
  const me = await signedIn();
  const stored = await Promise.all(places.map((at) => me.encrypt(textOf(at), `note/${at}`)));
  const library: Open = (at) => me.decrypt(stored[at] as string, `note/${at}`);

  const key = await crypto.subtle.generateKey({ name: 'AES-GCM', length: 256 }, false, ['encrypt', 'decrypt']);
  const algorithms = places.map(() => ({ name: 'AES-GCM', iv: crypto.getRandomValues(new Uint8Array(12)) }));
  const sealed = await Promise.all(
    algorithms.map((algorithm, at) => crypto.subtle.encrypt(algorithm, key, new TextEncoder().encode(textOf(at)))),
  );
  const bare: Open = (at) => crypto.subtle.decrypt(algorithms[at] as AesGcmParams, key, sealed[at] as ArrayBuffer);

  const ms = await sideBySide(rounds, {
    in_turn_ms: () => inTurn(library),
    in_turn_bare_ms: () => inTurn(bare),
    at_once_ms: () => atOnce(library),
    at_once_bare_ms: () => atOnce(bare),
  });
  for (const at of places) if ((await library(at)) !== textOf(at)) throw new Error(`Record ${at} came back wrong`);
  return {
    ...ms,
    in_turn_ratio: ms.in_turn_ms / ms.in_turn_bare_ms,
    at_once_ratio: ms.at_once_ms / ms.at_once_bare_ms,
  };
}
