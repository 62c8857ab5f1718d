import { type Bytes, fromBase64Url, requireWellFormed, textOf, toBase64Url } from './bytes.ts';
import {
  chunkAt,
  decryptChunks,
  encryptChunks,
  type Next,
  PREFIX,
  plainSize,
  type Span,
  storedOffset,
} from './cobblestone.ts';
import { KeywardError, requireText } from './errors.ts';
import {
  type FileSource,
  piecesOf,
  piecesOfSpans,
  type ReadRange,
  seekable,
  streamOf,
  takerOf,
} from './file-streams.ts';

export type { FileSource, ReadRange };

/** Counts plaintext. `total` is known for a Blob or bytes. */
export interface FileProgress {
  loaded: number;
  total?: number;
}

export interface FileOptions {
  /** Ends the stream with the signal's reason, and cancels the source. */
  signal?: AbortSignal;
  /** Called as the stream is read: after each 256 KiB, and at the end. */
  onProgress?(progress: FileProgress): void;
}

export interface DecryptFileOptions extends FileOptions {
  /** Offsets in the plaintext. `end` is not included, and may be past the end of the file. Not for a stream. */
  range?: { start?: number; end?: number };
}

export interface EncryptedFile {
  /** Holds the file's key. Store it with the body, which nothing else opens. */
  header: string;
  body: ReadableStream<Uint8Array<ArrayBuffer>>;
}

export interface Files {
  /** Encrypts a file of any size as `body` is read. `context` names its place, and decrypting needs the same. */
  encryptFile(source: FileSource, context: string, options?: FileOptions): Promise<EncryptedFile>;
  /**
   * Every byte that the stream gives is authentic, but the file is whole only if the stream ends without an error.
   * A function as `source` fetches the stored bytes that are needed.
   */
  decryptFile(
    header: string,
    source: FileSource | ReadRange,
    context: string,
    options?: DecryptFileOptions,
  ): Promise<ReadableStream<Uint8Array<ArrayBuffer>>>;
}

/** Encrypts a header's plaintext under this context. */
export type WriteHeader = (plaintext: string, context: string) => Promise<string>;

/** Gives a header's plaintext. It must refuse a header that has another context, or none. */
export type ReadHeader = (context: string) => Promise<Uint8Array>;

const KEY_BYTES = 32;
const PROGRESS_STEP = 256 * 1024;

export const headerContext = (context: string): string => `keyward-file:${context}`;

function keyIn(plaintext: Uint8Array): Bytes {
  try {
    const { version, key } = JSON.parse(textOf(plaintext));
    if (version === 1 && typeof key === 'string' && /^[\w-]{43}$/.test(key)) return fromBase64Url(key);
  } catch {}
  throw new KeywardError('damaged', { detail: 'this is not the header of a file of version 1' });
}

function progressOf({ onProgress }: FileOptions, total?: number): { add(bytes: number): void; finish(): void } {
  let loaded = 0;
  let reported: number | undefined;
  const report = (): void => {
    if (loaded !== reported) onProgress?.({ loaded, total });
    reported = loaded;
  };
  return {
    add(bytes) {
      loaded += bytes;
      if (loaded - (reported ?? 0) >= PROGRESS_STEP) report();
    },
    finish: report,
  };
}

export async function encryptFile(
  writeHeader: WriteHeader,
  source: FileSource,
  context: string,
  options: FileOptions = {},
): Promise<EncryptedFile> {
  requireText('context', context);
  requireWellFormed('context', context);
  options.signal?.throwIfAborted();
  const key = crypto.getRandomValues(new Uint8Array(KEY_BYTES));
  // First, so that a refusal leaves the source unread for another try.
  const header = await writeHeader(JSON.stringify({ version: 1, key: toBase64Url(key) }), headerContext(context));
  const stop = new AbortController();
  const progress = progressOf(options, seekable(source)?.size);
  const chunks = await encryptChunks(key, context, takerOf(piecesOf(source, stop.signal)), progress.add);
  const next: Next = async () => (await chunks()) ?? void progress.finish();
  return { header, body: streamOf(next, stop, options.signal) };
}

function spanOf({ start = 0, end = Infinity }: DecryptFileOptions['range'] = {}): Span {
  if (Number.isSafeInteger(start) && (Number.isSafeInteger(end) || end === Infinity) && start >= 0 && start <= end) {
    return { start, end };
  }
  throw new KeywardError('misuse', { detail: 'a range must be whole numbers, with 0 ≤ start ≤ end' });
}

export async function decryptFile(
  readHeader: ReadHeader,
  source: FileSource | ReadRange,
  context: string,
  options: DecryptFileOptions = {},
): Promise<ReadableStream<Bytes>> {
  requireText('context', context);
  options.signal?.throwIfAborted();
  const { read, size } = seekable(source) ?? {};
  if (options.range && !read) {
    throw new KeywardError('misuse', { detail: 'a range needs a Blob, bytes or a function as its source' });
  }
  const span = spanOf(options.range);
  const key = keyIn(await readHeader(headerContext(context)));

  const length = size === undefined ? undefined : plainSize(size);
  // A range past the end is empty, once the last chunk has proved where the end is.
  span.start = Math.min(span.start, length ?? Infinity);
  const [start, end] = [storedOffset(chunkAt(span.start)), storedOffset(chunkAt(span.end) + 1)];
  const spans = [
    { start: 0, end: PREFIX },
    { start, end },
  ];
  const stop = new AbortController();
  const pieces = read ? piecesOfSpans(read, spans, stop.signal) : piecesOf(source, stop.signal);
  const chunks = decryptChunks(key, context, takerOf(pieces), span);
  const progress = progressOf(options, length === undefined ? undefined : Math.min(span.end, length) - span.start);
  const next: Next = async () => {
    const piece = await chunks();
    if (piece) progress.add(piece.length);
    else progress.finish();
    return piece;
  };
  return streamOf(next, stop, options.signal);
}
