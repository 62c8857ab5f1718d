import sharp from 'sharp';
import { newEmail, ok } from './login';

/** Markup, quotes, a header and a placeholder, and the one line that the server makes of them. */
export const AWKWARD_NAME = {
  typed: `<img src=x onerror="alert('x')">\r\nBcc: {name} & co`,
  stored: `<img src=x onerror="alert('x')"> Bcc: {name} & co`,
};

/** A response's status and the `details` of its error, to compare in one go. */
export const verdict = ({ status, body }) => [status, body?.details];

/** Has a code mailed to an address that the user wants to link, and reads it. */
export async function linkCode({ api, accountId }, email) {
  ok(await api.post(`/accounts/${accountId}/link-code`, { identifier_value: email }), 204);
  return (await api.keyward.mailbox.next(email, /^\d{6} (links|lie|verknüpft|vincula) /)).subject.slice(0, 6);
}

/** Returns the new identity as a user that `signIn` takes. */
export async function link(user, email = newEmail()) {
  const proof = { identifier_value: email, code: await linkCode(user, email) };
  const { id } = ok(await user.api.post(`/accounts/${user.accountId}/identities`, proof), 201);
  return { id, email, password: user.password, accountId: user.accountId };
}

export const switchTo = ({ api }, { id }) => api.put('/sessions/current/identity', { identity_id: id });

/** Moves the session's sign-in to more than ten minutes ago. */
export const makeStale = ({ api, sessionId }) =>
  api.keyward.sql`update sessions set authenticated_at = now() - interval '11 minutes' where id = ${sessionId}`;

export const backupOf = async ({ api, accountId }) => ok(await api.get(`/accounts/${accountId}/backup`));

export const picture = (background = 'teal') =>
  sharp({ create: { width: 64, height: 48, channels: 3, background } })
    .png()
    .toBuffer();

export function uploadAvatar({ api, id }, bytes, name = 'me.png') {
  const form = new FormData();
  form.set('avatar', new File([bytes], name, { type: 'image/png' }));
  return api.put(`/identities/${id}/avatar`, form);
}

/** Adds `count` unread notifications, numbered from the oldest, as the database would hold them after `age`. */
export const addNotifications = ({ api, id }, count, age = '0 seconds') => api.keyward.sql`
  insert into notifications (identity_id, type, details, created_at)
  select ${id}, 'member.kick', jsonb_build_object('title', 'Box ' || n), now() - ${age}::interval
  from generate_series(1, ${count}::int) n`;

/** Records that an app was given this person's key. */
export const holdsKeys = (keyward, { id }, { client_id }) =>
  keyward.sql`
    insert into key_deliveries (identity_id, key_group, client_id, origin, app_name)
    select ${id}, coalesce(key_group, id), id, 'https://app.example', name from clients where id = ${client_id}`;
