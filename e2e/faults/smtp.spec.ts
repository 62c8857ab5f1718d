import { once } from 'node:events';
import { createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { Agent, expect, identified, newEmail, newPasswordHash, ok, signUp, test, times } from '../harness';
import { report } from './report';

const PEOPLE = 20;

async function changePassword({ api, accountId, password }) {
  const passwords = { old_prehashed_password: password, new_prehashed_password: newPasswordHash() };
  ok(await api.put(`/accounts/${accountId}/password`, { ...passwords, backup_data: 'new', backup_version: 2 }), 204);
}

/** Takes connections on the mail server's port and never greets. Returns a function that closes it. */
async function listenInSilence(port, sockets) {
  const server = createServer((socket) => sockets.push(socket.on('error', () => {})));
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return () => {
    for (const socket of sockets) socket.destroy();
    return once(server.close(), 'close');
  };
}

test('when SMTP is back, queued mail arrives once and expired codes are not sent', async ({ startKeyward }) => {
  test.setTimeout(10 * 60_000);
  const keyward = await startKeyward({ KEYWARD_WORKERS: '2', KEYWARD_LOG_LEVEL: 'warn' });
  const { mailbox, sql } = keyward;
  const waiting = () => expect.poll(() => sql`select from mail_queue where expires_at > now()`, { timeout: 120_000 });
  const owners = await times(PEOPLE, () => signUp(keyward));
  await waiting().toHaveLength(0);
  mailbox.messages.length = 0;

  await mailbox.close();
  const late = await times(PEOPLE, () => identified(keyward, newEmail()));
  await Promise.all(owners.map(changePassword));
  await expect.poll(() => sql`select from mail_queue where attempts >= 2`).toHaveLength(2 * PEOPLE);
  // Ten minutes pass, which is the life of a code, and not that of a security notice.
  await sql`update mail_queue set expires_at = expires_at - interval '10 minutes'`;

  const sockets = [];
  const endSilence = await listenInSilence(mailbox.port, sockets);
  const patient = await times(PEOPLE, () => identified(keyward, newEmail()));
  await expect.poll(() => sockets.some(({ destroyed }) => destroyed), { timeout: 120_000 }).toBe(true);
  ok(await new Agent(keyward).get('/readyz'));
  await endSilence();

  await mailbox.open();
  const back = performance.now();
  await waiting().toHaveLength(0);
  const seconds = Math.round((performance.now() - back) / 1000);
  const recipients = mailbox.messages.map(({ recipient }) => recipient);
  expect(recipients.toSorted()).toEqual([...owners, ...patient].map(({ email }) => email).toSorted());
  for (const login of patient) await login.passCode();
  report({ delivered: recipients.length, expired: late.length, seconds });
});

test('a message that is acknowledged only after its claim would have lapsed is sent once', async ({ startKeyward }) => {
  const keyward = await startKeyward({ KEYWARD_WORKERS: '2' });
  const [slow, copies] = [newEmail(), []];
  keyward.mailbox.verdicts.set(slow, (mail) => sleep(copies.push(mail) === 1 ? 65_000 : 0));
  await keyward.mailbox.close();
  await keyward.mailbox.open({ socketTimeout: 120_000 });
  await identified(keyward, slow);
  await expect.poll(() => keyward.sql`select from mail_queue`, { timeout: 120_000 }).toHaveLength(0);
  expect(copies).toHaveLength(1);
});
