import {
  Agent,
  addNotifications,
  appTokens,
  expect,
  Login,
  link,
  newPasswordHash,
  ok,
  picture,
  signIn,
  signUp,
  switchTo,
  test,
  turnOnTotp,
  uploadAvatar,
  verdict,
} from '../harness';

const DAY_MS = 24 * 60 * 60 * 1000;

/** Someone with two addresses who has used most of what there is. */
async function busyPerson(keyward, app) {
  const first = await signUp(keyward, { backup: 'the vault' });
  const second = await link(first);
  const user = await signIn(keyward, await turnOnTotp(first));
  ok(await uploadAvatar(user, await picture()), 204);
  await addNotifications(user, 1500);
  return { user, second, tokens: await appTokens(user, app, 'openid email offline_access') };
}

/** Resets the password without keeping the keys, as anyone who reads the mailbox can. */
async function loseKeys(keyward, user) {
  const byCode = await signIn(keyward, user, { acr_values: '1' });
  const password = newPasswordHash();
  ok(
    await byCode.api.put(`/accounts/${user.accountId}/password/reset`, {
      prehashed_password: password,
      backup_data: 'new',
    }),
    204,
  );
  return signIn(keyward, { ...user, password });
}

async function tablesMentioning({ sql }, values) {
  const found = [];
  for (const { tablename } of await sql`select tablename from pg_tables where schemaname = 'public'`) {
    const rows =
      await sql`select from ${sql(tablename)} row where row::text like any(${values.map((value) => `%${value}%`)}) limit 1`;
    if (rows.length > 0) found.push(tablename);
  }
  return found;
}

test('the export holds the whole account in a fixed format, and nothing that signs in', async ({ keyward, app }) => {
  const { user, second, tokens } = await busyPerson(keyward, app);
  const answer = await user.api.get(`/identities/${user.id}/export`);
  const data = ok(answer);
  expect(answer.headers.get('content-disposition')).toMatch(/^attachment/);
  expect(data).toMatchObject({
    version: 1,
    issuer: keyward.url,
    account: { id: user.accountId, password_params: user.password.params, backup: { data: 'the vault', version: 1 } },
    identities: [
      {
        identifier_value: user.email,
        avatar: expect.stringMatching(/^data:image\/webp;base64,UklGR/),
        totp_enrolled: true,
        apps: [{ name: app.name }],
      },
      { id: second.id, identifier_value: second.email, avatar: null },
    ],
    backup_archives: [],
    sessions: [{ id: user.sessionId }, { id: expect.any(String) }],
    key_server: [],
    challenge_api: { app_tokens: [], challenge: null },
  });
  expect(data.notifications.filter(({ type }) => type === 'member.kick')).toHaveLength(1500);
  expect(data.activity.map(({ type }) => type)).toEqual(
    expect.arrayContaining(['user.export', 'user.create_identity']),
  );
  for (const secret of [
    user.token,
    user.password.hash_base64,
    user.totpSecret,
    user.recoveryCodes[0],
    tokens.refresh_token,
  ])
    expect(answer.text.includes(secret)).toBe(false);
});

test('the export has an archive until it is deleted', async ({ keyward }) => {
  const user = await loseKeys(keyward, await signUp(keyward, { backup: 'old' }));
  const archives = async () => ok(await user.api.get(`/identities/${user.id}/export`)).backup_archives;
  const [archive] = await archives();
  expect(archive.data).toBe('old');
  ok(await user.api.delete(`/backup-archives/${archive.id}`, { reason: 'deletion' }), 204);
  expect(await archives()).toMatchObject([{ id: archive.id, data: null }]);
});

test('deleting an account leaves no row that mentions it, and tells each address', async ({ keyward, app }) => {
  const neighbour = await signUp(keyward);
  const { user, second } = await busyPerson(keyward, app);
  const hinted = await Login.begin(new Agent(keyward));
  ok(await hinted.identify(second.email));
  const traces = [user.id, user.accountId, user.email, second.id, second.email, user.agent.headers['x-forwarded-for']];
  expect((await tablesMentioning(keyward, traces)).length).toBeGreaterThan(10);
  expect(verdict(await user.api.delete(`/identities/${user.id}`))).toEqual([409, { account_id: 'conflict' }]);

  ok(await user.api.delete(`/accounts/${user.accountId}`), 204);
  for (const { email } of [user, second]) await keyward.mailbox.next(email, /account was deleted/);
  // What is counted by network address alone names nobody, and runs out within the hour.
  await keyward.sql`delete from limit_counters where key like ${`%:${traces.at(-1)}`}`;
  await expect.poll(() => tablesMentioning(keyward, traces)).toEqual([]);
  expect((await user.api.get('/csrf')).status).toBe(401);
  ok(await neighbour.api.get(`/accounts/${neighbour.accountId}/backup`));
  expect((await signUp(keyward, { email: user.email })).id).not.toBe(user.id);
});

test('an identity without an account exports and deletes itself', async ({ keyward }) => {
  const user = await signUp(keyward, { account: false });
  expect(ok(await user.api.get(`/identities/${user.id}/export`))).toMatchObject({
    account: null,
    identities: [{ id: user.id }],
  });
  ok(await user.api.delete(`/identities/${user.id}`), 204);
  await expect.poll(() => tablesMentioning(keyward, [user.id, user.email])).toEqual([]);
});

test('deletion waits 30 days after a reset that lost the keys', async ({ keyward }) => {
  const user = await loseKeys(keyward, await signUp(keyward));
  const attempt = () => user.api.delete(`/accounts/${user.accountId}`);
  const [archive] = ok(await user.api.get('/backup-archives'));
  const held_until = new Date(Date.parse(archive.created_at) + 30 * DAY_MS).toISOString();
  expect(verdict(await attempt())).toEqual([409, { id: 'held', held_until }]);

  const letPass = (time) =>
    keyward.sql`update identities set held_until = held_until - ${time}::interval where id = ${user.id}`;
  await letPass('719 hours');
  ok(await attempt(), 409);
  await letPass('1 hour');
  ok(await attempt(), 204);
});

test("in that time a thief cannot unlink the owner's address, and the owner can unlink the thief's", async ({
  keyward,
}) => {
  const unlink = ({ api, accountId }, { id }) => api.delete(`/accounts/${accountId}/identities/${id}`);
  const victim = await signUp(keyward);
  const thief = await loseKeys(keyward, victim);
  const planted = await link(thief);
  ok(await switchTo(thief, planted), 204);
  expect(verdict(await unlink(thief, victim))).toEqual([409, { id: 'held', held_until: expect.any(String) }]);

  ok(await switchTo(thief, victim), 204);
  ok(await unlink(await loseKeys(keyward, thief), planted), 204);
});

test('deletion does not lift the disabling of an address', async ({ keyward }) => {
  const user = await signUp(keyward);
  await keyward.sql`update identities set disabled_at = now() where id = ${(await link(user)).id}`;
  expect(verdict(await user.api.delete(`/accounts/${user.accountId}`))).toEqual([409, { identities: 'disabled' }]);
});
