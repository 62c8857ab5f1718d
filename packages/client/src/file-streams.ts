// From what apps have (a Blob, bytes, a stream, a function) to exact runs of bytes, and back to a stream.
import { type Bytes, unshared } from './bytes.ts';
import { type Next, type Span, STORED_CHUNK, type Take } from './cobblestone.ts';
import { KeywardError } from './errors.ts';

export type FileSource = Blob | Uint8Array | ArrayBuffer | ReadableStream<Uint8Array>;

/** Gives the stored bytes from `start` up to, and without, `end`; fewer only where the file ends. */
export type ReadRange = (start: number, end: number, signal: AbortSignal) => FileSource | Promise<FileSource>;

/** The most that is asked of a Blob or a function at once: about 4 MiB. */
const WINDOW = 256 * STORED_CHUNK;

/** How long a file may keep the page from drawing and from hearing a click. */
const BUSY_MS = 12;

const misuse = (detail: string): KeywardError => new KeywardError('misuse', { detail });

function viewOf(data: unknown): Bytes | undefined {
  if (ArrayBuffer.isView(data)) return new Uint8Array(data.buffer as ArrayBuffer, data.byteOffset, data.byteLength);
  return data instanceof ArrayBuffer ? new Uint8Array(data) : undefined;
}

/** For the sources that can be read from any place. */
export function seekable(source: unknown): { size?: number; read: ReadRange } | undefined {
  if (typeof source === 'function') return { read: source as ReadRange };
  // In slices, since not every browser's `Blob.stream()` waits for its reader.
  if (source instanceof Blob) return { size: source.size, read: (start, end) => source.slice(start, end).stream() };
  const bytes = viewOf(source);
  return bytes && { size: bytes.length, read: (start, end) => bytes.subarray(start, end) };
}

function piecesOfStream(source: unknown, signal: AbortSignal): Next {
  if (!(source instanceof ReadableStream)) throw misuse('a file must be a Blob, bytes or a ReadableStream');
  if (source.locked) throw misuse('the stream already has a reader');
  const reader = source.getReader();
  // A source that has failed refuses to be cancelled, and its error is already on its way.
  const cancel = (): Promise<void> => reader.cancel(signal.reason).catch(() => {});
  if (signal.aborted) cancel();
  signal.addEventListener('abort', cancel);
  return async () => {
    const { done, value } = await reader.read();
    // A cancelled source reads as finished, which must not become the end of a file.
    signal.throwIfAborted();
    if (done) return void signal.removeEventListener('abort', cancel);
    const bytes = viewOf(value);
    if (!bytes) throw misuse('the stream must give bytes');
    return bytes;
  };
}

async function* rangeOf(read: ReadRange, { start, end }: Span, signal: AbortSignal): AsyncGenerator<Bytes> {
  for (let at = start; at < end; ) {
    const until = Math.min(at + WINDOW, end);
    const answer = await read(at, until, signal);
    let bytes = viewOf(answer);
    const next = bytes ? undefined : piecesOf(answer, signal);
    for (bytes ??= await next?.(); bytes; bytes = await next?.()) {
      at += bytes.length;
      if (at > until) throw misuse('the function gave more than the range that it was asked for');
      yield bytes;
    }
    if (at < until) return;
  }
}

/** The bytes of these spans, one after another. Nothing is read before it is needed. */
export function piecesOfSpans(read: ReadRange, spans: Span[], signal: AbortSignal): Next {
  const pieces = (async function* () {
    for (const span of spans) yield* rangeOf(read, span, signal);
  })();
  return async () => (await pieces.next()).value ?? undefined;
}

export function piecesOf(source: unknown, signal: AbortSignal): Next {
  const { read, size } = seekable(source) ?? {};
  if (read && size !== undefined) return piecesOfSpans(read, [{ start: 0, end: size }], signal);
  return piecesOfStream(source, signal);
}

/** Copies only a run that spans two pieces, or is in shared memory. */
export function takerOf(next: Next): Take {
  const joined = new Uint8Array(STORED_CHUNK);
  let piece: Bytes | undefined = new Uint8Array();
  let at = 0;
  return async (count) => {
    let filled = 0;
    while (piece) {
      const part = piece.subarray(at, at + count - filled);
      at += part.length;
      if (part.length === count) return unshared(part);
      joined.set(part, filled);
      filled += part.length;
      if (filled === count) break;
      piece = await next();
      at = 0;
    }
    return joined.subarray(0, filled);
  };
}

/** Chromium's WebCrypto answers a small call without leaving the task. A timer would be slowed in a hidden tab. */
function nextTask(): Promise<unknown> {
  if (typeof MessageChannel === 'undefined') return new Promise((resolve) => setTimeout(resolve));
  const { port1, port2 } = new MessageChannel();
  return new Promise((resolve) => {
    port1.onmessage = resolve;
    port2.postMessage(0);
  }).finally(() => port1.close());
}

/** Works only while it is read. However it ends, it aborts `stop`, which lets go of the source. */
export function streamOf(next: Next, stop: AbortController, signal?: AbortSignal): ReadableStream<Bytes> {
  let pausedAt = Date.now();
  const source: UnderlyingDefaultSource<Bytes> = {
    start(controller) {
      const abort = (): void => {
        controller.error(signal?.reason);
        stop.abort(signal?.reason);
      };
      if (signal?.aborted) abort();
      signal?.addEventListener('abort', abort, { signal: stop.signal });
    },
    async pull(controller) {
      try {
        if (Math.abs(Date.now() - pausedAt) > BUSY_MS) {
          await nextTask();
          pausedAt = Date.now();
          stop.signal.throwIfAborted();
        }
        const piece = await next();
        if (piece) return controller.enqueue(piece);
        controller.close();
        stop.abort();
      } catch (error) {
        stop.abort(error);
        throw error;
      }
    },
    cancel: (reason) => stop.abort(reason),
  };
  return new ReadableStream(source, { highWaterMark: 0 });
}
