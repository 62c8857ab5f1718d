import sharp from 'sharp';
import { send } from '../generator/send';
import {
  Agent,
  addNotifications,
  authorizationPath,
  basic,
  expect,
  identified,
  Login,
  newEmail,
  ok,
  picture,
  signIn,
  signUp,
  test,
  times,
  uploadAvatar,
} from '../harness';
import { addLargeNotifications, stalledReader, stalledUpload } from '../harness/stalls';
import { PasswordApp } from '../sync/challenge';
import { Device } from '../sync/key-server';

const statuses = (answers) => [...new Set(answers.map(({ status }) => status))].sort();

test('a code and a security mail pass bulk mail that the relay is slow to take', async ({ keyward }) => {
  const { mailbox, sql } = keyward;
  const [owner, reader, relay, given] = [await signUp(keyward), newEmail(), Promise.withResolvers(), []];
  mailbox.verdicts.set(reader, (mail) => given.push(mail) && relay.promise);
  await keyward.json('person', 'invite', reader);
  try {
    await sql`
      insert into mail_queue (recipient, content, priority, send_at, expires_at)
      select recipient, content, priority, now() - interval '1 hour', expires_at
      from mail_queue, generate_series(1, 500) where recipient = ${reader}`;
    await (await identified(keyward, newEmail())).passCode();
    await PasswordApp.create(owner);
    await mailbox.next(owner.email, /app token/i);
    await expect.poll(() => given.length).toBe(8);
  } finally {
    await sql`delete from mail_queue where recipient = ${reader}`;
    relay.resolve();
  }
});

test("one person's stalled lists and uploads are bounded, and hold up nobody else's", async ({ keyward }) => {
  const [hoarder, bystander] = await times(2, () => signUp(keyward));
  await addLargeNotifications(hoarder, 1200);
  await addLargeNotifications(bystander, 150);
  const listOf = ({ id }) => `/identities/${id}/notifications`;
  const readers = await times(40, () => stalledReader(hoarder, listOf(hoarder)));
  const body = Buffer.alloc(1024 * 1024);
  const uploads = Array.from({ length: 40 }, () =>
    stalledUpload(hoarder, `/identities/${hoarder.id}/avatar`, 'multipart/form-data; boundary=x', body),
  );
  try {
    expect(readers.filter(({ statusCode }) => statusCode === 429)).toHaveLength(4);
    expect(ok(await bystander.api.get(listOf(bystander))).length).toBeGreaterThanOrEqual(150);
    ok(await uploadAvatar(bystander, Buffer.concat([await picture(), body])), 204);
  } finally {
    for (const stalled of [...readers, ...uploads]) stalled.destroy();
  }
  await expect.poll(async () => (await hoarder.api.get(`${listOf(hoarder)}?limit=120`)).body.length).toBe(120);
  ok(await uploadAvatar(hoarder, Buffer.concat([await picture(), body])), 204);
});

test("a 64-megapixel phone's photo becomes an avatar", async ({ keyward }) => {
  const create = { width: 9248, height: 6936, channels: 3, background: 'teal' };
  const photo = await sharp({ create }).jpeg({ optimiseCoding: false }).toBuffer();
  ok(await uploadAvatar(await signUp(keyward), photo), 204);
});

test('calls that mark a long list as read at once all succeed', async ({ keyward }) => {
  const user = await signUp(keyward);
  await addNotifications(user, 12_000);
  const path = `/identities/${user.id}/notifications`;
  expect(statuses(await times(4, () => user.api.put(`${path}/acknowledgement`)))).toEqual([204]);
  expect((await user.api.send('HEAD', path)).headers.get('x-total-count')).toBe('0');
});

test('right guesses that are made at once wait for each other, and lock nobody out', async ({ keyward }) => {
  const device = await Device.create(keyward);
  const proofs = await times(30, () => device.prove());
  const finish = async ({ proof }) => {
    const answer = await device.agent.post('/v1/auth/finish', proof);
    return Number(answer.headers.get('retry-after')) <= 2 && [200, 429].includes(answer.status);
  };
  expect(await Promise.all(proofs.map(finish))).not.toContain(false);

  const user = await signUp(keyward);
  const logins = await times(14, () => identified(keyward, user.email));
  expect(statuses(await Promise.all(logins.map((login) => login.step('prehashed_password', user.password))))).toEqual([
    200,
  ]);
});

test("one app token cannot use up another's calls, and Basic credentials may be Latin-1", async ({ keyward }) => {
  const user = await signUp(keyward, { email: `zoé${newEmail()}` });
  const [phone, faulty] = [await PasswordApp.withKeychain(user), await PasswordApp.create(user)];
  expect(statuses(await times(11, () => faulty.open('short')))).toEqual([400, 429]);
  ok(await phone.afresh().open(phone.challenge.secret));

  const authorization = `Basic ${Buffer.from(`${user.email}:${phone.token}`, 'latin1').toString('base64')}`;
  for (const headers of [{ authorization }, basic(user.email, phone.token)]) {
    ok(await new Agent(keyward).get('/api/1.0/session/request', headers));
  }
});

test('sign-ins with a long state work, and those that a network abandons are limited', async ({ keyward, app }) => {
  const [user, agent, state] = [await signUp(keyward), new Agent(keyward), 'x'.repeat(14_000)];
  const key = `flow-large:${agent.headers['x-forwarded-for']}`;
  const login = await identified(keyward, user.email, authorizationPath(app, { state }), agent);
  expect(await keyward.sql`select used from limit_counters where key = ${key}`).toEqual([{ used: 1 }]);
  await agent.follow(ok(await login.step('prehashed_password', user.password)).redirect_to);
  expect(await keyward.sql`select given_back from limit_counters where key = ${key}`).toEqual([{ given_back: 1 }]);

  await keyward.sql`update limit_counters set used = 600 where key = ${key}`;
  agent.cookies.clear();
  const { searchParams } = await agent.follow(authorizationPath(app, { state }));
  expect(searchParams.get('error')).toBe('temporarily_unavailable');
  await signIn(keyward, user, {}, agent);
});

test('a form that is posted in chunks is taken as one with a length', async ({ keyward }) => {
  const headers = { 'content-type': 'application/x-www-form-urlencoded', 'transfer-encoding': 'chunked' };
  const post = (target, body) => send(keyward, { method: 'POST', target, headers, body });
  for (const [target, form] of [authorizationPath().split('?'), ['/_/oauth2/sessions/logout', 'state=a']]) {
    const { status, headers } = await post(target, form);
    expect([status, headers.location]).toEqual([303, `${keyward.url}${target}?${form}`]);
    expect((await post(target, 'x'.repeat(70_000))).status).toBe(413);
  }
});

test('a node is not ready while the database is ahead of it', async ({ keyward, agent }) => {
  const readiness = () => expect.poll(async () => (await agent.get('/readyz')).status);
  await keyward.sql`insert into migrations (position, hash) values (9999, 'of a later release')`;
  try {
    await readiness().toBe(503);
    ok(await agent.get('/healthz'));
    await Login.begin(agent);
  } finally {
    await keyward.sql`delete from migrations where position = 9999`;
  }
  await readiness().toBe(200);
});

test('signing out all others is never refused, and repeating it does not fill the audit log', async ({ keyward }) => {
  const user = await signUp(keyward);
  const rows = async () =>
    (await keyward.sql`select from audit_events where identity_id = ${user.id} and kind = 'user.sign_out_others'`)
      .length;
  for (let round = 0; round < 14; round++) ok(await user.api.delete('/sessions'), 204);
  expect(await rows()).toBe(10);
  await signIn(keyward, user);
  ok(await user.api.delete('/sessions'), 204);
  expect(await rows()).toBe(11);
});

test('an export or a list whose account is deleted on the way fails visibly', async ({ keyward }) => {
  const user = await signUp(keyward);
  await addLargeNotifications(user, 2500);
  const paths = ['export', 'notifications'].map((name) => `/identities/${user.id}/${name}`);
  const readers = await Promise.all(paths.map((path) => stalledReader(user, path)));
  await keyward.json('person', 'delete', user.email, '--force');
  for (const reader of readers) await expect(reader.toArray()).rejects.toThrow('aborted');
});

test("a challenge call that meets its token's revocation gets 401", async ({ keyward }) => {
  const app = await PasswordApp.create(await signUp(keyward));
  await keyward.sql`update app_tokens set last_used_at = now() where id = ${app.id}`;
  const { call } = await keyward.sql.begin(async (sql) => {
    await sql`delete from app_tokens where id = ${app.id}`;
    const call = app.get('session/request');
    await expect.poll(() => keyward.sql`select from pg_locks where not granted`).not.toHaveLength(0);
    return { call };
  });
  ok(await call, 401);
});

test('every expiry column that a clean-up reads has an index', async ({ keyward }) => {
  const unindexed = await keyward.sql`
    select attrelid::regclass::text as name from pg_attribute join pg_class on oid = attrelid
    where attname in ('expires_at', 'erase_at') and relkind = 'r' and relnamespace = current_schema()::regnamespace
      and not exists (select from pg_index where indrelid = attrelid and indkey[0] = attnum) order by 1`;
  // These go with their session.
  expect(unindexed.map(({ name }) => name)).toEqual(['totp_enrolments', 'webauthn_enrolments']);
});
