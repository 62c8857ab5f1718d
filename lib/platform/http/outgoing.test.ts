import { once } from 'node:events';
import { createServer } from 'node:http';
import { brotliCompressSync, constants, gzipSync } from 'node:zlib';
import { afterAll, expect, test } from 'vitest';
import { fetchOutside } from './outgoing';

const MIB = 1024 * 1024;
const spaces = Buffer.alloc(30 * MIB, ' ');
const packed = (encoding, body) => (response) => response.setHeader('content-encoding', encoding).end(body);

const ANSWERS = {
  '/most': packed('gzip', gzipSync(spaces.subarray(0, MIB))),
  '/plain': (response) => response.end(spaces.subarray(0, MIB + 1)),
  '/gzip': packed('gzip', gzipSync(spaces)),
  '/twice': packed('gzip, gzip', gzipSync(gzipSync(spaces))),
  '/brotli': packed('br', brotliCompressSync(spaces, { params: { [constants.BROTLI_PARAM_QUALITY]: 1 } })),
  '/endless': (response) => response.on('drain', () => response.write(spaces.subarray(0, MIB))).write(spaces),
  '/stalled': (response) => response.write('{'),
  '/empty': (response) => response.writeHead(204).end(),
  '/moved': (response) => response.writeHead(302, { location: '/most' }).end(),
};

const server = createServer(({ url }, response) => ANSWERS[url](response)).listen(0, '127.0.0.1');
await once(server, 'listening');
afterAll(() => server.close().closeAllConnections());

const call = (path, init = {}, options = {}) =>
  fetchOutside(`http://127.0.0.1:${server.address().port}${path}`, init, options);

test('an answer of 1 MiB is read, and a redirect is not followed', async () => {
  expect((await (await call('/most')).text()).length).toBe(MIB);
  expect([(await call('/empty')).status, (await call('/moved')).status]).toEqual([204, 302]);
});

test.each(['/plain', '/gzip', '/twice', '/brotli', '/endless'])('%s is refused for its size', async (path) => {
  await expect(call(path)).rejects.toThrow('larger than 1 MiB');
});

test('the deadline covers the body, and a body that is not wanted is not waited for', async () => {
  await expect(call('/stalled', { signal: AbortSignal.timeout(100) })).rejects.toThrow(/timeout/);
  expect((await call('/stalled', {}, { wantsBody: false })).status).toBe(200);
});
