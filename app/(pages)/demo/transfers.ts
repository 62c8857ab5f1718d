// An attachment's way between this browser and the demo's server.
import type { Keys } from '@keyward/client';
import { Refusal } from '@/app/ui/api';
import type { Labels, StoredAttachment } from '@/lib/signin/demo/attachments';
import { answered } from './failures';
import { detailsContext, fileContext } from './keys';

/** Where some attachments are kept, and what encrypts them. */
export interface Place {
  cipher: Pick<Keys, 'encrypt' | 'decrypt' | 'encryptFile' | 'decryptFile' | 'needsReencryption'>;
  /** Served by `attachmentRoutes`, with an attachment's id after it. */
  url: string;
  /** The context of what they are attached to. */
  context: string;
  /** For a download, where the session's cookie will not do. */
  headers?(): Promise<Record<string, string>>;
  /** Gets the newer key, when the server says that an upload's is stale. */
  refresh?(): Promise<void>;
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

async function encryptAnew({ cipher, context }: Place, id: string, { header, details }: Labels): Promise<Labels> {
  const anew = async (ciphertext: string, at: string): Promise<string> =>
    cipher.encrypt(await cipher.decrypt(ciphertext, at), at);
  return {
    header: await anew(header, `keyward-file:${fileContext(context, id)}`),
    details: await anew(details, detailsContext(context, id)),
  };
}

export async function upload(place: Place, file: File, watch: Watch): Promise<void> {
  const id = crypto.randomUUID();
  const { header, body } = await place.cipher.encryptFile(file, fileContext(place.context, id), {
    signal: watch.signal,
  });
  const details = await place.cipher.encrypt(
    JSON.stringify({ name: file.name, size: file.size } satisfies Details),
    detailsContext(place.context, id),
  );
  const blob = await collect(body);
  const send = (labels: Labels): Promise<void> =>
    put(`${place.url}/${id}`, { 'file-header': labels.header, 'file-details': labels.details }, blob, watch);
  await send({ header, details }).catch(async (error: unknown) => {
    if (!place.refresh || !(error instanceof Refusal) || error.status !== 409) throw error;
    await place.refresh();
    await send(await encryptAnew(place, id, { header, details }));
  });
}

export async function readDetails(place: Place, { id, details }: StoredAttachment): Promise<Details> {
  const { name, size } = JSON.parse(await place.cipher.decrypt(details, detailsContext(place.context, id)));
  return { name: String(name), size: Number(size) };
}

/** Nothing is offered for saving until the whole file has proved authentic. */
export async function download(
  place: Place,
  { id, header }: StoredAttachment,
  { name, size }: Details,
  { signal, progress }: Watch,
): Promise<void> {
  const { body } = await answered(fetch(`${place.url}/${id}`, { signal, headers: await place.headers?.() }));
  const plain = await place.cipher.decryptFile(header, body ?? new Blob(), fileContext(place.context, id), {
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
  await cipher.decryptFile(header, new Blob(), fileContext(place.context, id));
  const body = JSON.stringify({ before: header, ...(await encryptAnew(place, id, { header, details })) });
  await answered(fetch(`${url}/${id}`, { method: 'PATCH', headers: { 'content-type': 'application/json' }, body }));
}

export const remove = ({ url }: Place, id: string): Promise<Response> =>
  answered(fetch(`${url}/${id}`, { method: 'DELETE' }));
