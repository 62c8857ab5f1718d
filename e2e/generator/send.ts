import { Agent, request } from 'node:http';

const HANG_MS = 30_000;
/** A redirect may repeat a long target, and more than once. */
const ANSWER_HEAD_BYTES = 256 * 1024;

const agent = new Agent({ keepAlive: true, maxFreeSockets: Infinity });

/**
 * Sends a request to a test's own server exactly as given, which `fetch` would not. Without a whole answer, `status`
 * is `hang` or the socket's error code.
 */
export function send(keyward, { method = 'GET', target, headers, body }) {
  return new Promise((resolve) => {
    const fail = ({ code }) => resolve({ status: code === 'ABORT_ERR' ? 'hang' : code });
    const options = { host: '127.0.0.1', port: keyward.env.PORT, path: target, method, headers, agent };
    const bounds = { maxHeaderSize: ANSWER_HEAD_BYTES, signal: AbortSignal.timeout(HANG_MS) };
    const outgoing = request({ ...options, ...bounds }, (response) => {
      const answer = { status: response.statusCode, headers: response.headers };
      response.toArray().then((chunks) => resolve({ ...answer, text: Buffer.concat(chunks).toString() }), fail);
    });
    outgoing.on('error', fail).end(body);
  });
}
