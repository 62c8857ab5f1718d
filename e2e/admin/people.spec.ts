import { randomBytes, randomUUID } from 'node:crypto';
import { decodeJwt } from 'jose';
import {
  Agent,
  appTokens,
  authorizationPath,
  expect,
  identify,
  Login,
  link,
  newEmail,
  newPasswordHash,
  ok,
  refused,
  signIn,
  signUp,
  times,
  tokenRequest,
  turnOnTotp,
  withToken,
} from '../harness';
import { test } from '../harness/admin';
import { PasswordApp } from '../sync/challenge';
import { Device } from '../sync/key-server';

const pathOf = ({ id }) => `/admin/api/people/${id}`;

/** A person with every kind of credential, and the status that each of them gets. */
async function withEverything(keyward, app) {
  const user = await signUp(keyward);
  const second = await signIn(keyward, await link(user));
  const { access_token, refresh_token } = await appTokens(user, app, 'openid offline_access');
  const device = await Device.create(keyward, { email: user.email });
  const { session } = await device.attach();
  const passwordApp = await PasswordApp.withKeychain(user);
  const code = (await user.agent.follow(authorizationPath(app))).searchParams.get('code');
  const halfway = await Login.begin(new Agent(keyward));
  ok(await halfway.identify(user.email));

  const statuses = async () => {
    const responses = {
      cookie: await user.agent.get('/auth/userinfo'),
      sessionToken: await user.api.get('/auth/userinfo'),
      otherAddress: await second.api.get('/auth/userinfo'),
      accessToken: await withToken(keyward, access_token).get('/_/oauth2/userinfo'),
      refreshToken: await tokenRequest(keyward, app, { grant_type: 'refresh_token', refresh_token }),
      code: await tokenRequest(keyward, app, {
        grant_type: 'authorization_code',
        code,
        redirect_uri: app.redirect_uri,
      }),
      openSignIn: await halfway.step('prehashed_password', user.password),
      keyServer: await device.devices(session),
      challengeApi: await passwordApp.get('session/keepalive'),
    };
    return Object.fromEntries(Object.entries(responses).map(([name, { status }]) => [name, status]));
  };
  return { user, second, statuses };
}

const ALL_ENDED = {
  cookie: 401,
  sessionToken: 401,
  otherAddress: 401,
  accessToken: 401,
  refreshToken: 400,
  code: 400,
  openSignIn: 404,
  keyServer: 401,
  challengeApi: 401,
};

test('disabling ends everything on all three APIs, and enabling revives none of it', async ({
  keyward,
  admin,
  app,
}) => {
  const [{ user, second, statuses }, bystander] = [
    await withEverything(keyward, app),
    await withEverything(keyward, app),
  ];
  expect(ok(await admin.patch(pathOf(user), { disabled: true }))).toMatchObject({ status: 'disabled', sessions: 0 });
  expect(await statuses()).toEqual(ALL_ENDED);
  expect(new Set(Object.values(await bystander.statuses()))).toEqual(new Set([200]));
  for (const { email } of [user, second]) {
    refused(await identify(keyward, email), 403, { identifier_value: 'disabled' });
  }
  refused(await admin.post('/admin/api/people', { email: user.email }), 409, { email: 'conflict' });

  ok(await admin.patch(pathOf(second), { disabled: false }));
  expect(await statuses()).toEqual(ALL_ENDED);
  const back = await signIn(keyward, user);
  expect(ok(await back.api.get(`/accounts/${user.accountId}/backup`)).data).toBe('first backup');
});

test('signing someone out ends as much, tells them, and lets them back in', async ({ keyward, admin, app }) => {
  const { user, statuses } = await withEverything(keyward, app);
  ok(await admin.delete(`${pathOf(user)}/sessions`), 204);
  expect(await statuses()).toEqual(ALL_ENDED);
  await keyward.mailbox.next(user.email, /An administrator signed you out/);
  expect((await signIn(keyward, user)).accountId).toBe(user.accountId);
});

test('no sign-in that races a disabling leaves a session that works', async ({ keyward, admin }) => {
  const user = await signUp(keyward);
  const logins = await times(8, () => Login.begin(new Agent(keyward)));
  for (const login of logins) ok(await login.identify(user.email));
  const [disabling, ...steps] = await Promise.all([
    admin.patch(pathOf(user), { disabled: true }),
    ...logins.map((login) => login.step('prehashed_password', user.password)),
  ]);
  ok(disabling);
  expect(steps.filter(({ status }) => status >= 500)).toEqual([]);
  for (const { token } of logins) expect((await withToken(keyward, token).get('/auth/userinfo')).status).toBe(401);
});

test('deleting erases every address of the account, and frees them', async ({ keyward, admin, app }) => {
  const { user, second, statuses } = await withEverything(keyward, app);
  ok(await admin.delete(pathOf(second)), 204);
  expect(await statuses()).toEqual(ALL_ENDED);
  for (const person of [user, second]) {
    await keyward.mailbox.next(person.email, /account was deleted/);
    refused(await admin.get(pathOf(person)), 404, { id: 'not_found' });
  }
  const log = await admin.get('/admin/api/audit?limit=500');
  expect(log.body.events).toContainEqual(expect.objectContaining({ details: { identity_id: user.id } }));
  expect(log.text).not.toContain(user.email);
  expect((await signUp(keyward, { email: user.email })).id).not.toBe(user.id);
});

test('removing a lost second factor signs out the lost device, and the password is enough again', async ({
  keyward,
  admin,
}) => {
  const lost = await signIn(keyward, await turnOnTotp(await signUp(keyward)));
  expect(ok(await admin.get(pathOf(lost)))).toMatchObject({ factors: ['totp'], mfa_method: 'totp' });
  ok(await admin.delete(`${pathOf(lost)}/factors`), 204);
  await keyward.mailbox.next(lost.email, /turned off your two-step sign-in/);
  expect((await lost.api.get('/auth/userinfo')).status).toBe(401);

  const { api } = await signIn(keyward, { email: lost.email, password: lost.password });
  expect(ok(await api.get('/auth/userinfo')).amr).toEqual(['prehashed_password']);
  refused(await admin.delete(`${pathOf(lost)}/factors`), 409, { id: 'conflict' });
});

test('a retained vault goes back to its owner alone, and the current one stays', async ({ keyward, admin }) => {
  const [first, other] = [await signUp(keyward), await signUp(keyward)];
  const account = `/accounts/${first.accountId}`;
  ok(await first.api.put(`${account}/backup`, { data: 'second backup', version: 2 }), 204);
  const reset = { prehashed_password: newPasswordHash(), backup_data: 'third backup' };
  ok(await first.api.put(`${account}/password/reset`, reset), 204);
  const user = await signIn(keyward, { ...first, password: reset.prehashed_password });
  const [archive] = ok(await user.api.get('/backup-archives'));
  ok(await user.api.delete(`/backup-archives/${archive.id}`, { reason: 'deletion' }), 204);

  const retained = async () => ok(await admin.get(pathOf(user))).retained_vaults;
  const restore = (owner, { id }) => admin.post(`${pathOf(owner)}/vaults/${id}/restore`);
  const read = ({ id }) => user.api.get(`/backup-archives/${id}/data`);
  const [deleted, overwritten] = await retained();
  expect([deleted.reason, overwritten.reason]).toEqual(['deleted', 'overwritten']);
  expect([(await read(deleted)).status, (await read(overwritten)).status]).toEqual([410, 404]);
  expect((await admin.get(pathOf(user))).text).not.toContain(' backup');
  refused(await restore(other, deleted), 404, { vault_id: 'not_found' });

  for (const vault of [deleted, overwritten]) ok(await restore(user, vault), 204);
  await keyward.mailbox.next(user.email, /brought back your older keys/);
  expect([ok(await read(deleted)), ok(await read(overwritten))]).toEqual(['second backup', 'first backup']);
  expect(ok(await user.api.get(`${account}/backup`)).data).toBe('third backup');
  expect(await retained()).toEqual([]);

  ok(await user.api.delete(`/backup-archives/${deleted.id}`, { reason: 'deletion' }), 204);
  await keyward.sql`update backup_archives set erase_at = now() where id = ${deleted.id}`;
  refused(await restore(user, deleted), 404, { vault_id: 'not_found' });
});

test('groups reach an app that asks for them, as they stand at each call', async ({ keyward, admin, app }) => {
  const user = await signUp(keyward);
  const team = `Équipe ${randomUUID()}`;
  const setGroups = (groups) => admin.patch(pathOf(user), { groups });
  const userinfo = async ({ access_token }) => ok(await withToken(keyward, access_token).get('/_/oauth2/userinfo'));
  expect(ok(await setGroups([` ${team} `, 'staff', team.normalize('NFD')])).groups).toEqual(['staff', team]);
  for (const groups of [['a,b'], ['x'.repeat(65)], 'staff']) {
    refused(await setGroups(groups), 400, { groups: 'malformed' });
  }
  expect(ok(await admin.get('/admin/api/groups'))).toContainEqual({ name: team, members: 1 });
  expect(ok(await admin.get(`/admin/api/people?group=${team}`)).people).toMatchObject([{ id: user.id }]);

  const unasked = await appTokens(user, app, 'openid email profile');
  for (const claims of [decodeJwt(unasked.id_token), await userinfo(unasked)]) {
    expect(claims).not.toHaveProperty('groups');
  }
  const asked = await appTokens(user, app, 'openid groups');
  expect(decodeJwt(asked.id_token).groups).toEqual(['staff', team]);
  ok(await setGroups([]));
  await user.api.patch(`/identities/${user.id}`, { groups: ['staff'] });
  expect((await userinfo(asked)).groups).toEqual([]);
  expect((await admin.get('/admin/api/groups')).text).not.toContain(team);
});

test('people are found however their name is typed, a page at a time', async ({ keyward, admin }) => {
  const tag = randomBytes(4).toString('hex');
  const [ann, bob, eve, passerBy] = ['ann', 'bob', 'eve', 'zed'].map((name) => `${name}-${tag}@example.com`);
  const user = await signUp(keyward, { email: ann });
  ok(await user.api.patch(`/identities/${user.id}`, { display_name: `Zoë 100% ${tag}` }), 204);
  ok(await admin.post('/admin/api/people', { email: bob }), 201);
  ok(await admin.patch(pathOf(await signUp(keyward, { email: eve })), { disabled: true }));
  ok(await identify(keyward, passerBy));
  const search = (query) => admin.get(`/admin/api/people?${new URLSearchParams(query)}`);
  const found = async (query) => ok(await search(query)).people.map(({ email }) => email);

  expect(await found({ search: tag })).toEqual([ann, bob, eve]);
  for (const typed of [` ${ann.toUpperCase()} `, `ZOE 100% ${tag}`, user.id, user.accountId]) {
    expect(await found({ search: typed }), typed).toEqual([ann]);
  }
  for (const typed of [`%${tag}`, `_${tag}`, "'; --"]) expect(await found({ search: typed }), typed).toEqual([]);
  expect(await found({ search: tag, status: 'invited' })).toEqual([bob]);
  expect(await found({ search: tag, status: 'disabled' })).toEqual([eve]);

  const { next } = ok(await search({ search: tag, limit: 2 }));
  expect(ok(await search({ search: tag, limit: 2, after: next }))).toMatchObject({
    people: [{ email: eve }],
    next: null,
  });
  refused(await search({ limit: 501, status: 'gone' }), 400, { limit: 'malformed', status: 'malformed' });
});

test('a name is found in any script, and signs in it are plain text', async ({ keyward, admin }) => {
  const user = await signUp(keyward);
  const finds = async (search) => {
    const { people } = ok(await admin.get(`/admin/api/people?${new URLSearchParams({ search, limit: 500 })}`));
    return people.some(({ id }) => id === user.id);
  };
  for (const [display_name, typed, others] of [
    ['Жуков Øre Łódź', ['жуков', 'ЖУКОВ øre', 'łodz'], ['жукова', 'ж.ков', 'ж%']],
    ['Οδυσσέας Straße', ['ΟΔΥΣΣΕΑΣ', 'οδυσσεας', 'STRAßE'], ['Οδυσέας']],
    ['李 (a+b)* [c] \\d_ 50%', ['李', '李 (A+B)* [c] \\d_', '(a+b)*', '\\d_ 50%'], ['李 \\d\\d', '(a_b)']],
  ]) {
    ok(await user.api.patch(`/identities/${user.id}`, { display_name }), 204);
    for (const search of typed) expect(await finds(search), search).toBe(true);
    for (const search of others) expect(await finds(search), search).toBe(false);
  }
});

test('the audit log is searched by person, app and kind, and says who acted', async ({
  keyward,
  admin,
  administrator,
  addApp,
  adminService,
}) => {
  const user = await signUp(keyward);
  const client = await addApp();
  ok(await administrator.api.patch(`/admin/api/apps/${client.client_id}`, { trusted: true }));
  ok(await admin.patch(pathOf(user), { groups: ['staff'] }));
  await (await Login.begin(new Agent(keyward), authorizationPath(client))).complete(user);
  const search = (query) => admin.get(`/admin/api/audit?${new URLSearchParams(query)}`);
  const events = async (query) => ok(await search(query)).events;

  expect(await events({ app: client.client_id })).toMatchObject([
    { kind: 'user.consent' },
    { kind: 'user.sign_in', email: user.email, app_name: 'Test App', actor: null },
    {
      kind: 'admin.app_changed',
      actor: administrator.email,
      address: administrator.api.headers['x-forwarded-for'],
      details: { changed: 'trusted' },
    },
    { kind: 'admin.app_added', actor: `app:${adminService.client_id}` },
  ]);
  for (const kind of ['admin', 'admin.*', 'Admin.Groups_Changed']) {
    expect(await events({ person: user.email.toUpperCase(), kind }), kind).toMatchObject([{ identity_id: user.id }]);
  }
  expect(await events({ person: administrator.id, app: client.client_id })).toMatchObject([
    { kind: 'admin.app_changed' },
  ]);
  for (const query of [{ person: newEmail() }, { person: 'nobody' }, { kind: 'adm' }, { kind: '%' }]) {
    expect(await events(query)).toEqual([]);
  }

  const all = await events({ person: user.id });
  const first = ok(await search({ person: user.id, limit: 2 }));
  expect([...first.events, ...(await events({ person: user.id, before: first.next }))]).toEqual(all);
  refused(await search({ app: 'no\nid', before: 0 }), 400, { app: 'malformed', before: 'malformed' });
});
