const MOST_BYTES = 1024 * 1024;

/**
 * The one way to call another server. It follows no redirect, and reads the whole answer before it returns, up to a
 * limit that counts the bytes after unpacking: a few kilobytes of gzip can stand for gigabytes.
 */
export async function fetchOutside(url: string, init: RequestInit, { wantsBody = true } = {}): Promise<Response> {
  const response = await fetch(url, { ...init, redirect: 'manual' });
  const chunks: Uint8Array[] = [];
  let size = 0;
  if (!wantsBody) await response.body?.cancel();
  else {
    for await (const chunk of response.body ?? []) {
      size += chunk.byteLength;
      if (size > MOST_BYTES) throw new RangeError('the answer is larger than 1 MiB');
      chunks.push(chunk);
    }
  }
  const { status, headers } = response;
  return new Response(size > 0 ? Buffer.concat(chunks) : null, { status, headers });
}
