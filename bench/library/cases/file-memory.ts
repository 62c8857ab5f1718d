// The memory that the browser adds while 2 GiB are encrypted and decrypted in one pipe.
import { collectGarbage, type Figures, residentMb, signedIn } from '../page';
import { PIECE, streamOf } from '../streams';

const SIZE = 2 * 2 ** 30;
const CHUNK = 16_384;

/** The most that is added, by a sample after each `step` bytes of what `next` counts. */
async function addedMb(next: () => Promise<number | undefined>, step: number, first?: () => unknown): Promise<number> {
  await collectGarbage();
  const before = await residentMb();
  let [most, total] = [before, 0];
  for (let length = await next(); length; length = await next()) {
    total += length;
    if (total % step !== 0) continue;
    await first?.();
    most = Math.max(most, await residentMb());
  }
  if (total !== SIZE) throw new Error(`${total} bytes came back`);
  return most - before;
}

export async function measure(): Promise<Figures> {
  const me = await signedIn();
  const piece = crypto.getRandomValues(new Uint8Array(PIECE));
  async function library(): Promise<() => Promise<number | undefined>> {
    const source = streamOf((at) => (at < SIZE / PIECE ? piece : undefined));
    const { header, body } = await me.encryptFile(source, 'file');
    const reader = (await me.decryptFile(header, body, 'file')).getReader();
    return async () => (await reader.read()).value?.length;
  }

  const key = await crypto.subtle.generateKey({ name: 'AES-GCM', length: 256 }, false, ['encrypt', 'decrypt']);
  const algorithm = { name: 'AES-GCM', iv: new Uint8Array(12) };
  let left = SIZE / CHUNK;
  async function bare(): Promise<number | undefined> {
    if (left-- === 0) return undefined;
    const stored = await crypto.subtle.encrypt(algorithm, key, piece.subarray(0, CHUNK));
    return (await crypto.subtle.decrypt(algorithm, key, stored)).byteLength;
  }

  return {
    // What the stream holds on to.
    held_mb: await addedMb(await library(), 2 ** 27, collectGarbage),
    // With the pieces that the browser has yet to collect.
    peak_mb: await addedMb(await library(), 2 ** 24),
    peak_bare_mb: await addedMb(bare, 2 ** 24),
  };
}
