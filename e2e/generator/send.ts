import { Agent, request } from 'node:http';

const HANG_MS = 30_000;

const agent = new Agent({ keepAlive: true, maxFreeSockets: Infinity });

/**
 * Sends a request to a test's own server exactly as given, which `fetch` would not. Without a whole answer, `status`
 * is `hang` or the socket's error code.
 */
export function send(keyward, { method = 'GET', target, headers, body }) {
  return new Promise((resolve) => {
    const fail = ({ code }) => resolve({ status: code === 'ABORT_ERR' ? 'hang' : code });
    const options = { host: '127.0.0.1', port: keyward.env.PORT, path: target, method, headers, agent };
    const outgoing = request({ ...options, signal: AbortSignal.timeout(HANG_MS) }, (response) => {
      const answer = { status: response.statusCode, headers: response.headers };
      response.toArray().then((chunks) => resolve({ ...answer, text: Buffer.concat(chunks).toString() }), fail);
    });
    outgoing.on('error', fail).end(body);
  });
}
