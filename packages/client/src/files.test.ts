import { createCipheriv, createHmac, randomBytes } from 'node:crypto';
import * as fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import vectors from '../samples/cobblestone.json';
import { decryptChunks } from './cobblestone.ts';
import { piecesOf, takerOf } from './file-streams.ts';
import { decryptFile, encryptFile } from './files.ts';

const CHUNK = 16_384;
const STORED = 16_400;
const CONTEXT = 'attachment/7';

const pattern = (length) => Buffer.from(new Uint8Array(length).map((_, at) => at % 251));
const headerOf = (key) => JSON.stringify({ version: 1, key: key.toString('base64url') });
const same = (a, b) => Buffer.compare(a, b) === 0;

// The header stays plain here. Its encryption is tested with a session, in e2e/library.
const encrypt = (source, options) => encryptFile(async (text) => text, source, CONTEXT, options);
const decrypt = (header, source, options, context = CONTEXT) =>
  decryptFile(async () => Buffer.from(header), source, context, options);

/** All that a stream gave, and the error that it ended with. */
async function drain(stream) {
  const pieces = [];
  try {
    for await (const piece of await stream) pieces.push(piece);
    return { bytes: Buffer.concat(pieces) };
  } catch (error) {
    return { bytes: Buffer.concat(pieces), error };
  }
}

async function stored(plain) {
  const { header, body } = await encrypt(plain);
  return { header, body: (await drain(body)).bytes };
}

/** Reuses one buffer for all its pieces, as a reader of a disk may. */
function inPieces(bytes, sizes) {
  const buffer = new Uint8Array(Math.max(...sizes));
  let [at, turn] = [0, 0];
  const pull = (controller) => {
    if (at >= bytes.length) return controller.close();
    const piece = bytes.subarray(at, at + sizes[turn++ % sizes.length]);
    at += piece.length;
    buffer.set(piece);
    controller.enqueue(buffer.subarray(0, piece.length));
  };
  return new ReadableStream({ pull }, { highWaterMark: 0 });
}

/** Never ends, and records what was asked of it. */
function endless() {
  const seen = { bytes: 0 };
  const pull = (controller) => {
    seen.bytes += CHUNK;
    controller.enqueue(new Uint8Array(CHUNK));
  };
  const cancel = (reason) => Object.assign(seen, { reason });
  return { seen, source: new ReadableStream({ pull, cancel }, { highWaterMark: 0 }) };
}

describe('the format', () => {
  test.each(vectors.cases)('opens the vector of $length bytes', async ({ context, length, ciphertext }) => {
    const [key, body] = [Buffer.from(vectors.key, 'hex'), Buffer.from(ciphertext, 'base64url')];
    // One vector has the empty context, which the public call refuses.
    const next = decryptChunks(key, context, takerOf(piecesOf(body, new AbortController().signal)), {
      start: 0,
      end: Infinity,
    });
    const pieces = [];
    for (let piece = await next(); piece; piece = await next()) pieces.push(piece);
    expect(same(Buffer.concat(pieces), pattern(length))).toBe(true);
    if (context) expect((await drain(decrypt(headerOf(key), body, {}, context))).bytes.length).toBe(length);
  });

  /** The specification again, on OpenSSL and with BigInt for the counter. */
  function reference(key, salt) {
    const info = Buffer.concat([
      Buffer.from('c2sp.org/chunked-encryption@v1+AEAD_AES_256_GCM\0'),
      salt,
      Buffer.from(CONTEXT),
    ]);
    const block = (previous, n) =>
      createHmac('sha512', key).update(previous).update(info).update(Buffer.of(n)).digest();
    const output = Buffer.concat([block('', 1), block(block('', 1), 2)]);
    const chunk = (number, plain) => {
      const nonce = BigInt(`0x${output.toString('hex', 32, 44)}`) ^ BigInt(number);
      const iv = Buffer.from(nonce.toString(16).padStart(24, '0'), 'hex');
      const cipher = createCipheriv('aes-256-gcm', output.subarray(0, 32), iv);
      return Buffer.concat([cipher.update(plain), cipher.final(), cipher.getAuthTag()]);
    };
    return { prefix: Buffer.concat([salt, output.subarray(44, 76)]), chunk };
  }

  test.each([0, 1, 16_383, 16_384, 16_385, 258 * CHUNK + 5])('writes exactly the bytes for %i', async (length) => {
    const plain = pattern(length);
    const { header, body } = await stored(new Blob([plain]));
    expect(JSON.parse(header)).toEqual({ version: 1, key: expect.stringMatching(/^[\w-]{43}$/) });
    const { prefix, chunk } = reference(Buffer.from(JSON.parse(header).key, 'base64url'), body.subarray(0, 24));
    const chunks = Array.from({ length: Math.floor(length / CHUNK) + 1 }, (_, number) =>
      chunk(number, plain.subarray(number * CHUNK, (number + 1) * CHUNK)),
    );
    expect(same(body, Buffer.concat([prefix, ...chunks]))).toBe(true);
    expect(same((await drain(decrypt(header, new Blob([body])))).bytes, plain)).toBe(true);
  });

  test('counts past 32 bits, and stops at 38', async () => {
    const key = randomBytes(32);
    const { prefix, chunk } = reference(key, randomBytes(24));
    const readAt = (number) => {
      const source = (start) => (start === 0 ? prefix : chunk(number, Buffer.from('far')));
      return drain(decrypt(headerOf(key), source, { range: { start: number * CHUNK } }));
    };
    for (const number of [2 ** 31, 2 ** 32 + 1, 2 ** 38 - 1]) expect(`${(await readAt(number)).bytes}`).toBe('far');
    expect((await readAt(2 ** 38)).error.code).toBe('damaged');
  });

  test('gives each file its own key and salt, and binds the body to both key and context', async () => {
    const [one, two] = [await stored(pattern(5)), await stored(pattern(5))];
    expect(one.header).not.toBe(two.header);
    expect(same(one.body.subarray(0, 24), two.body.subarray(0, 24))).toBe(false);
    for (const stream of [decrypt(one.header, two.body), decrypt(one.header, one.body, {}, 'attachment/8')]) {
      expect((await drain(stream)).error.message).toContain('does not belong to this header');
    }
  });

  test.each(['', 'null', '{"version":2,"key":"KEY"}', '{"version":1,"key":"AAAA"}', '{"version":1,"key":["KEY"]}'])(
    'refuses the header %j',
    (header) =>
      expect(decrypt(header.replace('KEY', 'A'.repeat(43)), pattern(72))).rejects.toHaveProperty('code', 'damaged'),
  );
});

describe('any file', () => {
  const near = (unit, base = 0) =>
    fc.oneof(
      fc
        .tuple(fc.nat(4), fc.constantFrom(-17, -16, -1, 0, 0, 1, 15, 16))
        .map(([n, by]) => Math.max(0, base + n * unit + by)),
      fc.nat(5 * unit),
      fc.nat(80),
    );
  const sizes = fc.array(fc.integer({ min: 700, max: 40_000 }), { minLength: 1, maxLength: 3 });
  const range = fc.option(
    fc.tuple(near(CHUNK), fc.option(near(CHUNK), { nil: Infinity })).map((ends) => ({
      start: Math.min(...ends),
      end: Math.max(...ends),
    })),
    { nil: undefined, freq: 3 },
  );
  const SOURCES = {
    bytes: (body) => body,
    blob: (body) => new Blob([body]),
    function: (body, sizes) => (start, end) => inPieces(body.subarray(start, end), sizes),
    stream: inPieces,
  };
  const reading = fc
    .record({ kind: fc.constantFrom(...Object.keys(SOURCES)), sizes, range })
    .map((how) => (how.kind === 'stream' ? { ...how, range: undefined } : how));

  test('comes back whole, and in any range, from every kind of source', () =>
    fc.assert(
      fc.asyncProperty(near(CHUNK), reading, async (length, { kind, sizes, range }) => {
        const plain = randomBytes(length);
        const { header, body } = await stored(inPieces(plain, [0, ...sizes]));
        const { bytes, error } = await drain(decrypt(header, SOURCES[kind](body, sizes), { range }));
        // A function tells no size, so that a start beyond the last chunk looks the same as a cut.
        const isBeyond = kind === 'function' && Math.floor(range?.start / CHUNK) > Math.floor(length / CHUNK);
        expect(error?.code).toBe(isBeyond ? 'damaged' : undefined);
        expect(same(bytes, plain.subarray(range?.start, range?.end))).toBe(true);
      }),
      { seed: 1, numRuns: 150 },
    ));

  const chunksOf = (body) =>
    Array.from({ length: Math.ceil((body.length - 56) / STORED) }, (_, n) =>
      body.subarray(56 + n * STORED, 56 + (n + 1) * STORED),
    );
  const rearranged = (change) => (body, a, b) => {
    const chunks = chunksOf(body);
    change(chunks, a % chunks.length, b % chunks.length);
    return Buffer.concat([body.subarray(0, 56), ...chunks]);
  };
  const DAMAGE = {
    cut: (body, at) => body.subarray(0, at % body.length),
    extend: (body, count) => Buffer.concat([body, Buffer.alloc(count + 1)]),
    flip: (body, at, bit) => body.map((byte, index) => (index === at % body.length ? byte ^ (1 << (bit % 8)) : byte)),
    swap: rearranged((chunks, a, b) => chunks.splice(a, 1, ...chunks.splice(b, 1, chunks[a]))),
    drop: rearranged((chunks, a) => chunks.splice(a, 1)),
    repeat: rearranged((chunks, a, b) => chunks.splice(b + 1, 0, chunks[a])),
  };
  const damage = fc.tuple(fc.constantFrom(...Object.keys(DAMAGE)), near(STORED, 56), fc.nat(40));

  test('once damaged, gives no wrong byte and no clean end', () =>
    fc.assert(
      fc.asyncProperty(near(CHUNK), damage, reading, async (length, [name, a, b], { kind, sizes, range }) => {
        const plain = randomBytes(length);
        const { header, body } = await stored(plain);
        const spoilt = DAMAGE[name](body, a, b);
        fc.pre(!same(spoilt, body));
        const { bytes, error } = await drain(decrypt(header, SOURCES[kind](spoilt, sizes), { range }));
        const wanted = plain.subarray(range?.start, range?.end);
        expect(same(bytes, error ? wanted.subarray(0, bytes.length) : wanted)).toBe(true);
        if (error || !range) return error?.code === 'damaged';
        // A range may miss the damage, but one that reaches the end has seen the true last chunk.
        const last = 56 + Math.floor(length / CHUNK) * STORED;
        return range.end < length || same(spoilt.subarray(last), body.subarray(last));
      }),
      { seed: 2, numRuns: 500 },
    ));
});

describe('streams', () => {
  test('a range fetches the prefix and its own chunks, and a long one comes in windows', async () => {
    const { header, body } = await stored(Buffer.alloc(300 * CHUNK));
    const asked = async (range) => {
      const calls = [];
      const source = (start, end) => calls.push([start, end]) && body.subarray(start, end);
      expect((await drain(decrypt(header, source, { range }))).error).toBeUndefined();
      return calls.flat();
    };
    const at = (chunk) => 56 + chunk * STORED;
    expect(await asked({ start: 7 * CHUNK + 1, end: 8 * CHUNK + 1 })).toEqual([0, 56, at(7), at(9)]);
    expect(await asked()).toEqual([0, 56, at(0), at(256), at(256), at(512)]);
  });

  test('progress counts plaintext up to the total', async () => {
    const seen = [];
    const onProgress = ({ loaded, total }) => seen.push(`${loaded}/${total}`);
    const { header, body } = await encrypt(new Blob([Buffer.alloc(600_000)]), { onProgress });
    const { bytes } = await drain(body);
    await drain(decrypt(header, bytes, { onProgress, range: { start: 599_000, end: 700_000 } }));
    await drain((await encrypt(inPieces(pattern(0), [1]), { onProgress })).body);
    expect(seen).toEqual(['262144/600000', '524288/600000', '600000/600000', '1000/1000', '0/undefined']);
  });

  test('nothing is read ahead of the reader, through both directions, and cancelling reaches the source', async () => {
    const { seen, source } = endless();
    const { header, body } = await encrypt(source);
    const reader = (await decrypt(header, body)).getReader();
    for (let count = 0; count < 3; count++) await reader.read();
    await stored(pattern(10 * CHUNK));
    expect(seen.bytes).toBe(3 * CHUNK);
    await reader.cancel('enough');
    expect(seen.reason).toBe('enough');
  });

  test('a signal ends a stream whose source has stalled, and never as a shorter file', async () => {
    const abort = new AbortController();
    const reasons = [];
    const source = new ReadableStream(
      { pull: () => abort.abort('stop'), cancel: (given) => reasons.push(given) },
      { highWaterMark: 0 },
    );
    const { bytes, error } = await drain((await encrypt(source, { signal: abort.signal })).body);
    expect([bytes.length, error, reasons]).toEqual([56, 'stop', ['stop']]);
    await expect(encrypt(pattern(1), { signal: abort.signal })).rejects.toBe('stop');
  });

  test('other tasks get their turn, even if neither the source nor the reader ever waits', async () => {
    // As in Chromium, where a small call is answered within the task.
    const { body } = await encrypt(endless().source);
    vi.spyOn(crypto.subtle, 'encrypt').mockResolvedValue(new ArrayBuffer(0));
    onTestFinished(() => vi.restoreAllMocks());
    const reader = body.getReader();
    const timer = vi.fn();
    setTimeout(timer);
    for (let count = 0; count < 100_000 && timer.mock.calls.length === 0; count++) await reader.read();
    expect(timer).toHaveBeenCalled();
  });

  test("a source's failure is the stream's, and damage cancels the source", async () => {
    const failure = new Error('The disk is gone.');
    const failing = new ReadableStream({ pull: (controller) => controller.error(failure) });
    const { header, body } = await encrypt(failing);
    expect((await drain(body)).error).toBe(failure);
    const { seen, source } = endless();
    await drain(decrypt(header, source));
    expect(seen.reason.code).toBe('damaged');
  });

  test('bytes in shared memory go both ways', async () => {
    function shared(bytes) {
      const copy = new Uint8Array(new SharedArrayBuffer(bytes.length));
      copy.set(bytes);
      return copy;
    }
    const plain = pattern(2 * CHUNK);
    const { header, body } = await stored(shared(plain));
    expect(same((await drain(decrypt(header, shared(body)))).bytes, plain)).toBe(true);
  });

  test('wrong arguments are named', async () => {
    const { header, body } = await stored(pattern(5));
    const locked = inPieces(body, [9]);
    locked.getReader();
    const cases = [
      [() => encrypt('text'), 'a Blob, bytes or a ReadableStream'],
      [() => encrypt(() => body), 'a Blob, bytes or a ReadableStream'],
      [() => decrypt(header, null), 'a Blob, bytes or a ReadableStream'],
      [() => decrypt(header, locked), 'already has a reader'],
      [async () => (await encrypt(ReadableStream.from(['text']))).body, 'must give bytes'],
      [() => decrypt(header, body, {}, ''), 'context'],
      [() => encryptFile(async (text) => text, body, '\ud83e'), 'lone surrogate'],
      [() => decrypt(header, inPieces(body, [9]), { range: { start: 1 } }), 'a range needs'],
      [() => decrypt(header, () => body), 'more than the range'],
      ...[{ start: -1 }, { start: 0.5 }, { start: 2, end: 1 }, { end: '3' }, { end: Number.NaN }].map((range) => [
        () => decrypt(header, body, { range }),
        'whole numbers',
      ]),
    ];
    for (const [call, cause] of cases) {
      expect((await drain(call())).error).toMatchObject({ code: 'misuse', message: expect.stringContaining(cause) });
    }
  });
});
