import { once } from 'node:events';
import { request } from 'node:http';
import { bearer } from './agent';

/** Notifications of nearly the largest size that a service may send. */
export const addLargeNotifications = ({ api, id }, count) => api.keyward.sql`
  insert into notifications (identity_id, type, details, mailed_at)
  select ${id}, 'ledger.long', jsonb_build_object('body', repeat(md5(n::text), 240)), now()
  from generate_series(1, ${count}::int) n`;

function open({ api, token }, method, path, headers = {}) {
  const to = { host: '127.0.0.1', port: api.keyward.env.PORT, agent: false };
  return request({ ...to, method, path, headers: { ...bearer(token), ...headers } }).on('error', () => {});
}

/** Asks for an answer, and reads no more than its head. */
export async function stalledReader(user, path) {
  const [response] = await once(open(user, 'GET', path).end(), 'response');
  return response.pause().on('error', () => {});
}

/** Sends all of a body but its last byte. */
export function stalledUpload(user, path, type, body) {
  const upload = open(user, 'PUT', path, { 'content-type': type, 'content-length': body.length + 1 });
  upload.write(body);
  return upload;
}
