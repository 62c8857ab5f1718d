// An attachment's way between this browser and the demo's server.
import type { Keys } from '@keyward/client';
import { Refusal } from '@/app/ui/api';
import type { StoredAttachment } from '@/lib/signin/demo/attachments';
import { answered } from './failures';

/** Where some attachments are kept, and what encrypts them. */
export interface Place {
  cipher: Pick<Keys, 'encrypt' | 'decrypt' | 'encryptFile' | 'decryptFile' | 'needsReencryption'>;
  /** Served by `attachmentRoutes`, with an attachment's id after it. */
  url: string;
  /** The context of what they are attached to. */
  context: string;
}

export interface Details {
  name: string;
  size: number;
}

export interface Watch {
  signal: AbortSignal;
  /** From 0 to 1. */
  progress(fraction: number): void;
}

const fileContext = ({ context }: Place, id: string): string => `${context}/file/${id}`;
const detailsContext = (place: Place, id: string): string => `${fileContext(place, id)}/details`;

/** Through a reader, since `Response` would hide why a stream has failed. */
async function collect(stream: ReadableStream<Uint8Array<ArrayBuffer>>): Promise<Blob> {
  const pieces: BlobPart[] = [];
  await stream.pipeTo(new WritableStream({ write: (piece) => void pieces.push(piece) }));
  // Whatever the file is, a browser must not show it as a page of this origin.
  return new Blob(pieces, { type: 'application/octet-stream' });
}

/** `fetch` tells nothing of an upload's progress. */
function put(url: string, headers: Record<string, string>, body: Blob, { signal, progress }: Watch): Promise<void> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const request = new XMLHttpRequest();
    request.open('PUT', url);
    for (const [name, value] of Object.entries(headers)) request.setRequestHeader(name, value);
    request.upload.onprogress = ({ loaded }) => progress(loaded / body.size);
    request.onloadend = () => (request.status === 204 ? resolve() : reject(new Refusal(request.status)));
    signal.addEventListener('abort', () => request.abort());
    request.send(body);
  });
}

export async function upload(place: Place, file: File, watch: Watch): Promise<void> {
  const id = crypto.randomUUID();
  const { header, body } = await place.cipher.encryptFile(file, fileContext(place, id), { signal: watch.signal });
  const details = await place.cipher.encrypt(
    JSON.stringify({ name: file.name, size: file.size } satisfies Details),
    detailsContext(place, id),
  );
  await put(`${place.url}/${id}`, { 'file-header': header, 'file-details': details }, await collect(body), watch);
}

export async function readDetails(place: Place, { id, details }: StoredAttachment): Promise<Details> {
  const { name, size } = JSON.parse(await place.cipher.decrypt(details, detailsContext(place, id)));
  return { name: String(name), size: Number(size) };
}

/** Nothing is offered for saving until the whole file has proved authentic. */
export async function download(
  place: Place,
  { id, header }: StoredAttachment,
  { name, size }: Details,
  { signal, progress }: Watch,
): Promise<void> {
  const { body } = await answered(fetch(`${place.url}/${id}`, { signal }));
  const plain = await place.cipher.decryptFile(header, body ?? new Blob(), fileContext(place, id), {
    signal,
    onProgress: ({ loaded }) => progress(loaded / (size || 1)),
  });
  const file = await collect(plain).catch((error: unknown) =>
    Promise.reject(error instanceof TypeError ? new Refusal(0) : error),
  );
  const href = URL.createObjectURL(file);
  Object.assign(document.createElement('a'), { href, download: name }).click();
  // Safari reads the address only once the person has agreed to the download.
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Moves the header and the details to the newest key. The body stays as it is. */
export async function renew(place: Place, { id, header, details }: StoredAttachment): Promise<void> {
  const { cipher, url } = place;
  if (!(await cipher.needsReencryption(header))) return;
  // Unlike `decrypt`, this refuses a ciphertext without a context. It reads no body until its stream is read.
  await cipher.decryptFile(header, new Blob(), fileContext(place, id));
  const anew = async (ciphertext: string, context: string): Promise<string> =>
    cipher.encrypt(await cipher.decrypt(ciphertext, context), context);
  const body = JSON.stringify({
    before: header,
    header: await anew(header, `keyward-file:${fileContext(place, id)}`),
    details: await anew(details, detailsContext(place, id)),
  });
  await answered(fetch(`${url}/${id}`, { method: 'PATCH', headers: { 'content-type': 'application/json' }, body }));
}

export const remove = ({ url }: Place, id: string): Promise<Response> =>
  answered(fetch(`${url}/${id}`, { method: 'DELETE' }));
