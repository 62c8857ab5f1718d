import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  Agent,
  allowKeys,
  appTokens,
  authorizationPath,
  expect,
  FIRST_PARTY,
  keyRequest,
  Login,
  newEmail,
  ok,
  randomHex,
  refused,
  scratchFolder,
  signUp,
  signUpWithVault,
} from '../harness';
import { test } from '../harness/admin';

const eventsOf = async (admin, query) => ok(await admin.get(`/admin/api/audit?${new URLSearchParams(query)}`)).events;

test('a key group stays frozen when its only user is deleted', async ({ keyward, admin, addApp }) => {
  const key_group = `notes-${randomHex(4)}`;
  const [client, user] = [await addApp({ key_group }), await signUpWithVault(keyward)];
  await allowKeys(user, { ...client, key_group }, (await keyRequest(keyward, client)).path);
  ok(await admin.delete(`/admin/api/people/${user.id}`), 204);

  const path = `/admin/api/apps/${client.client_id}`;
  const joining = { name: 'Another', redirect_uris: [client.redirect_uri], key_group };
  refused(await admin.patch(path, { key_group: 'other' }), 409, { key_group: 'frozen' });
  refused(await admin.post('/admin/api/apps', joining), 403, { key_group: 'forbidden' });
  refused(await admin.delete(path), 409, { force: 'required', key_group });
  ok(await admin.delete(`${path}?force=true`), 204);
  refused(await admin.post('/admin/api/apps', joining), 403, { key_group: 'forbidden' });
});

test('a refusal is logged once with its reason, and so is a session’s first entry to an app', async ({
  keyward,
  admin,
  addApp,
}) => {
  const user = await signUp(keyward);
  const story = async ({ client_id }) =>
    (await eventsOf(admin, { app: client_id, kind: 'user' }))
      .filter(({ kind }) => kind !== 'user.consent')
      .map(({ kind, details }) => details?.reason ?? kind);
  for (const [settings, reason] of [
    [{ allow_groups: ['board'] }, 'group'],
    [{ min_acr: 3 }, 'level'],
  ]) {
    const [byLogin, silently] = [await addApp(settings), await addApp(settings)];
    await (await Login.begin(new Agent(keyward), authorizationPath(byLogin))).complete(user);
    for (const _ of [1, 2]) await user.agent.follow(authorizationPath(silently, { prompt: 'none' }));
    expect([await story(byLogin), await story(silently)]).toEqual([[reason], [reason]]);
  }
  const signIns = await eventsOf(admin, { person: user.id, kind: 'user.sign_in' });
  expect(signIns.map(({ client_id }) => client_id)).toEqual(Array(3).fill(FIRST_PARTY.client_id));

  const open = await addApp({ trusted: true });
  for (const _ of [1, 2]) await appTokens(user, open);
  expect(await story(open)).toEqual(['user.enter_app']);
  await (await Login.begin(new Agent(keyward), authorizationPath(open))).complete(user);
  expect(await story(open)).toEqual(['user.sign_in', 'user.enter_app']);
});

test('someone who never signed in can be restored, and the log keeps what was done to them', async ({
  keyward,
  admin,
}) => {
  const email = newEmail();
  const { id } = ok(await admin.post('/admin/api/people', { email }), 201);
  const path = `/admin/api/people/${id}`;
  ok(await admin.patch(path, { groups: ['staff'] }));
  ok(await admin.delete(path), 204);
  const acts = ['admin.person_deleted', 'admin.groups_changed', 'admin.person_invited'];
  const kept = await eventsOf(admin, { person: id });
  expect(kept).toMatchObject(acts.map((kind) => ({ kind, identity_id: id, email: null, actor_name: 'Robot' })));
  expect(kept[1].details.added).toBe('staff');

  await keyward.json('person', 'restore', email);
  expect(ok(await admin.get(path))).toMatchObject({
    email,
    status: 'invited',
    groups: ['staff'],
    invitation_sent: true,
  });
  expect(await eventsOf(admin, { person: email })).toMatchObject(
    ['user.restored', ...acts].map((kind) => ({ kind, email })),
  );
});

test('an imported person’s page tells of no invitation until one is sent', async ({
  keyward,
  admin,
  administrator,
}) => {
  const [email, folder] = [newEmail(), scratchFolder()];
  writeFileSync(join(folder, 'people.csv'), `email\n${email}\n`);
  await keyward.json('import', join(folder, 'people.csv'));
  rmSync(folder, { recursive: true });
  const [{ id }] = ok(await admin.get(`/admin/api/people?search=${email}`)).people;
  const notice = async () =>
    (await administrator.agent.get(`/admin/people/${id}`)).text.match(/role="status">([^<]+)/)[1];
  expect(await notice()).toBe('This person can sign up, and has not signed in yet.');
  ok(await admin.post('/admin/api/people', { email }), 201);
  expect(await notice()).toMatch(/^An invitation was sent/);
});

test('groups change by their difference, which the log keeps, and no new one has an invisible character', async ({
  keyward,
  admin,
  addApp,
}) => {
  const { id } = ok(await admin.post('/admin/api/people', { email: newEmail(), groups: ['a', 'b'] }), 201);
  const change = (body) => admin.patch(`/admin/api/people/${id}`, body);
  expect(ok(await change({ add_groups: ['c', 'a'], remove_groups: ['b', 'z'] })).groups).toEqual(['a', 'c']);
  expect((await eventsOf(admin, { person: id }))[0].details).toEqual({ groups: 'a, c', added: 'c', removed: 'b' });
  ok(await change({ add_groups: Array.from({ length: 99 }, (_, n) => `g${n}`) }), 400);

  const name = `${randomHex(4)}\u200b`;
  const app = `/admin/api/apps/${(await addApp()).client_id}`;
  for (const response of [
    await change({ add_groups: [name] }),
    await admin.post('/admin/api/people', { email: newEmail(), groups: [name] }),
    await admin.patch(app, { allow_groups: [name] }),
    await admin.patch(app, { claims: [{ name: 'role', value: 1, group: name }] }),
  ])
    expect(ok(response, 400).desc).toContain('<U+200B>');
  await keyward.sql`update identities set groups = ${[name]} where id = ${id}`;
  expect(ok(await change({ add_groups: ['d'] })).groups).toContain(name);
  expect(ok(await change({ remove_groups: [name] })).groups).toEqual(['d']);
});

test('people are found by words in any order, and events by part of an address and by day', async ({
  keyward,
  admin,
}) => {
  const [user, mark] = [await signUp(keyward), randomHex(4)];
  ok(await user.api.patch(`/identities/${user.id}`, { display_name: `Éloïse-Anne d’Arc ${mark}` }), 204);
  const found = async (search) => ok(await admin.get(`/admin/api/people?${new URLSearchParams({ search })}`)).people;
  for (const words of ['d’Arc Éloïse', "D'ARC, eloise", 'anne éloïse', 'eloise‑anne'])
    expect(await found(`${mark} ${words}`), words).toMatchObject([{ id: user.id }]);
  expect(await found(`${mark} Jeanne`)).toEqual([]);

  await keyward.sql`update audit_events set created_at = date_trunc('day', now(), 'UTC') - interval '1 ms'
    where identity_id = ${user.id} and kind = 'user.sign_in'`;
  const [{ created_at }] = await eventsOf(admin, { person: user.id, kind: 'user.sign_in' });
  const [day, next] = [0, 1].map((ms) => new Date(Date.parse(created_at) + ms).toISOString().slice(0, 10));
  const count = async (query) =>
    (await eventsOf(admin, { person: user.email.slice(3, 15).toUpperCase(), kind: 'user.sign_in', ...query })).length;
  expect([
    await count({ since: day, until: day }),
    await count({ since: next }),
    await count({ until: created_at }),
  ]).toEqual([1, 0, 0]);
  refused(await admin.get('/admin/api/audit?since=2030-02-30'), 400, { since: 'malformed' });
});

test('many apps are paged and searched, and a file locks only those that it changes', async ({
  keyward,
  admin,
  administrator,
}) => {
  const { sql } = keyward;
  const redirect_uris = ['https://many.example/callback'];
  await sql`insert into clients (id, name, redirect_uris)
    select 'many-' || n, 'Zèbre ' || to_char(n, 'FM000'), ${redirect_uris} from generate_series(1, 250) n`;
  const folder = scratchFolder();
  try {
    const namesOn = async (path) => new Set((await administrator.agent.get(path)).text.match(/Zèbre \d+/g)).size;
    for (const path of ['/account', '/admin', '/admin/audit'])
      expect(await namesOn(path), path).toBeLessThanOrEqual(30);
    for (const path of ['/admin/apps', '/account/apps/all']) {
      const sizes = ['zebre', 'zebre&page=5', 'zebre&page=6', '250 ZEBRE'].map((text) =>
        namesOn(`${path}?search=${text}`),
      );
      expect(await Promise.all(sizes), path).toEqual([50, 50, 0, 1]);
    }
    expect(ok(await admin.get('/admin/api/apps?search=zebre&offset=1&limit=1'))).toMatchObject([{ name: 'Zèbre 002' }]);

    const file = join(folder, 'apps.json');
    const declared = ['Zèbre 001', 'Renamed'].map((name, n) => ({
      client_id: `many-${n + 1}`,
      name,
      public: true,
      redirect_uris,
    }));
    writeFileSync(file, JSON.stringify(declared));
    // A sign-in holds this lock on its app, so a command that would stop sign-ins waits here for ever.
    await sql.begin(async (signIn) => {
      for (const [held, ...flags] of [['many-2', '--dry-run'], ['many-1']]) {
        await signIn`savepoint held`;
        await signIn`select from clients where id in ('many-1', ${held}) for key share`;
        expect(await keyward.json('client', 'apply', file, ...flags)).toMatchObject([
          { action: 'unchanged' },
          { action: 'changed' },
        ]);
        await signIn`rollback to held`;
      }
    });
  } finally {
    rmSync(folder, { recursive: true });
    await sql`delete from clients where id like 'many-%'`;
  }
});
