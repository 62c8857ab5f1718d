import { execFile } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { decodeJwt } from 'jose';
import { appTokens, expect, identified, identify, newEmail, ok, ROOT, refused, signUp } from '../harness';
import { test } from '../harness/admin';
import { codeBlocks } from '../harness/docs';

function saved(keyward, content, name = randomUUID()) {
  const path = join(keyward.folder, name);
  writeFileSync(path, typeof content === 'string' ? content : JSON.stringify(content));
  return path;
}

const table = (keyward, ...rows) => saved(keyward, rows.map((row) => row.join(',')).join('\n'));

const stored = (keyward, emails) => keyward.sql`
  select *, array(select kind from audit_events where identity_id = identities.id order by id) as events
  from identities where email in ${keyward.sql(emails)} order by array_position(${emails}, email)`;

test('a Keycloak app keeps its id, its secret and its users', async ({ keyward }) => {
  const [ada, off, unverified] = [newEmail(), newEmail(), newEmail()];
  const id = randomUUID();
  const app = { client_id: `wiki-${id}`, client_secret: randomUUID(), redirect_uri: 'https://wiki.example/callback' };
  const credentials = [{ type: 'password', secretData: 'a hash' }, { type: 'otp' }];
  const path = saved(keyward, {
    realm: 'acme',
    users: [
      { id, email: ada, emailVerified: true, firstName: 'Ada', lastName: 'L', groups: ['/staff/ops'], credentials },
      { id: randomUUID(), email: off, emailVerified: true, enabled: false },
      { id: randomUUID(), email: unverified, emailVerified: false },
      { id: randomUUID(), username: 'service-account-wiki', serviceAccountClientId: 'wiki' },
    ],
    clients: [
      { clientId: 'admin-cli', publicClient: true },
      { clientId: app.client_id, secret: app.client_secret, redirectUris: [app.redirect_uri] },
      { clientId: 'loose', secret: randomUUID(), redirectUris: ['https://loose.example/*'] },
    ],
  });

  const rehearsal = await keyward.json('import', path, '--dry-run', '--invite');
  expect(await stored(keyward, [ada, off])).toEqual([]);
  const report = await keyward.json('import', path);
  expect(rehearsal).toEqual({ ...report, dry_run: true, mailed: 1 });
  expect(report).toMatchObject({
    ...{ added: 2, updated: 0, unchanged: 0, disabled: 1, mailed: 0, ids: [], had_second_factor: [{ email: ada }] },
    skipped: [
      { where: 'line 1, user 3', email: unverified, reason: expect.stringContaining('marked unverified') },
      { where: 'line 1, user 4', reason: 'it is a service account' },
    ],
    apps: [{ action: 'added' }, { client_id: 'loose', action: 'skipped', reason: expect.stringContaining('wildcard') }],
  });
  const before = await stored(keyward, [ada, off]);
  expect(before[0]).toMatchObject({ id, imported_id: id, proved_at: null, account_id: null, groups: ['staff/ops'] });
  expect(before[0]).toMatchObject({ invited_at: expect.any(Date), events: ['admin.person_imported'] });

  const again = await keyward.json('import', path, '--unverified');
  expect(again).toMatchObject({ added: 1, updated: 0, unchanged: 2, apps: [{ action: 'unchanged' }, {}] });
  expect(await stored(keyward, [ada, off])).toEqual(before);
  expect(keyward.mailbox.to(ada)).toEqual([]);

  const tokens = await appTokens(await signUp(keyward, { email: ada }), app, 'openid profile');
  expect(decodeJwt(tokens.id_token)).toMatchObject({ sub: id, name: 'Ada L' });
  refused(await identify(keyward, off), 403, { identifier_value: 'disabled' });
});

test('people who are here keep their sub, their name and their groups', async ({ keyward, admin }) => {
  const [clashing, joining, banned, deleted] = await Promise.all([1, 2, 3, 4].map(() => signUp(keyward)));
  ok(await admin.patch(`/admin/api/people/${joining.id}`, { groups: ['here'] }));
  ok(await admin.delete(`/admin/api/people/${deleted.id}`), 204);
  const [typed, thief, heir] = [newEmail(), newEmail(), newEmail()];
  await identified(keyward, typed);
  const [oldId, typedId] = [`auth0|${randomUUID()}`, randomUUID()];
  const path = table(
    keyward,
    ['email', 'id', 'name', 'groups', 'banned'],
    [clashing.email, randomUUID(), '', 'admins'],
    [thief, clashing.id],
    [deleted.email],
    [heir, deleted.id],
    [joining.email, oldId, 'Other', 'there'],
    [banned.email, '', '', '', 'yes'],
    [typed, typedId],
  );
  const report = await keyward.json('import', path);
  expect(report).toMatchObject({
    added: 1,
    updated: 2,
    ids: [{ email: joining.email, old_id: oldId, sub: joining.id }],
  });
  expect(report.skipped.map(({ reason }) => reason)).toEqual(
    [
      `has the sub ${clashing.id}`,
      `belongs to ${clashing.email}`,
      `${deleted.email} is retained`,
      `${deleted.id} is retained`,
    ].map((text) => expect.stringContaining(text)),
  );
  expect(await stored(keyward, [clashing.email, joining.email, typed, thief, heir, deleted.email])).toMatchObject([
    { id: clashing.id, groups: [], imported_id: null },
    { id: joining.id, groups: ['here', 'there'], imported_id: oldId, display_name: joining.email.split('@')[0] },
    { id: typedId },
  ]);
  expect((await banned.api.get('/auth/userinfo')).status).toBe(401);

  const later = table(
    keyward,
    ['email', 'id', 'banned'],
    [banned.email, '', 'no'],
    [joining.email, 'another'],
    [heir, oldId],
  );
  expect(await keyward.json('import', later)).toMatchObject({
    ...{ added: 0, updated: 0, unchanged: 1, disabled: 1 },
    skipped: [
      { reason: expect.stringContaining('was imported with') },
      { reason: expect.stringContaining('belongs to') },
    ],
  });
});

test('--invite mails each person once, in their language, also after an import without it', async ({ keyward }) => {
  const [early, late, off] = [newEmail(), newEmail(), newEmail()];
  const rows = [['email', 'locale', 'enabled'], [early], [late, 'fr'], [off, '', 'no']];
  await keyward.json('import', table(keyward, ...rows.slice(0, 2)));
  const path = table(keyward, ...rows);
  expect(await keyward.json('import', path, '--invite')).toMatchObject({ added: 2, updated: 1, mailed: 2 });
  expect(await keyward.json('import', path, '--invite')).toMatchObject({ unchanged: 3, mailed: 0 });
  await keyward.mailbox.next(early, /You are invited/);
  await keyward.mailbox.next(late, /invit(é|ation)/i);
  expect(keyward.mailbox.to(off)).toEqual([]);
});

test('an import that was cut off is finished by the next, and its invitations hold up no code', async ({
  startKeyward,
}) => {
  const keyward = await startKeyward({ KEYWARD_SIGNUP: 'invite' });
  const emails = Array.from({ length: 1200 }, (_, index) => `p${index}@example.com`);
  const ids = emails.map(() => randomUUID()).sort();
  const path = table(keyward, ['email', 'id'], ...emails.map((email, index) => [email, ids[index]]));
  const count = async (name) => (await keyward.sql`select count(*)::int from ${keyward.sql(name)}`)[0].count;

  await keyward.sql.begin(async (sql) => {
    // The second batch waits for this row, and loses its connection there.
    await sql`insert into identities (email, display_name) values (${emails.at(-1)}, '')`;
    const run = keyward.cli('import', path, '--invite');
    const cut = () =>
      keyward.sql`select pg_terminate_backend(pid) from pg_locks where not granted and locktype = 'transactionid'`;
    await expect.poll(cut).toHaveLength(1);
    expect((await run).status).toBe(1);
  });
  expect(await count('identities')).toBe(1001);

  expect(await keyward.json('import', path, '--invite')).toMatchObject({ added: 200, unchanged: 1000, mailed: 200 });
  await signUp(keyward, { email: emails.at(-1), account: false });
  expect(await count('mail_queue')).toBeGreaterThan(500);
});

test('a faulty file changes nothing, and no text in one steers the terminal', async ({ keyward }) => {
  const email = newEmail();
  const path = saved(keyward, `email,name\n${email},A\nb@example.com,"B\n`);
  const fault = `${path}, line 3: a quote opens in this row and is not closed.\n`;
  expect(await keyward.cli('import', path)).toMatchObject({ status: 1, stdout: '', stderr: fault });
  expect(await stored(keyward, [email])).toEqual([]);
  expect(await keyward.cli('import', path, '--encoding', 'ansi')).toMatchObject({ status: 2, stdout: '' });
  const { stdout } = await keyward.cli('import', table(keyward, ['email', 'x\u009b2J\u202e'], [email]), '--dry-run');
  expect(stdout).toContain('"x\\u009b2J\\u202e"');
});

test('the example of the guide runs, and prints what the guide shows', async ({ keyward }) => {
  saved(keyward, codeBlocks('moving.md', 'csv')[0], 'people.csv');
  const script = `keyward() { "$NODE" "$ROOT/dist/cli.js" "$@"; }\n${codeBlocks('moving.md', 'sh')[0]}`;
  const env = { ...keyward.env, NODE: process.execPath, ROOT, KEYWARD_LAUNCHED: '1' };
  const { stdout, stderr } = await promisify(execFile)('/bin/sh', ['-ec', script], { cwd: keyward.folder, env });
  expect([stdout, stderr]).toEqual([expect.stringContaining(codeBlocks('moving.md', 'text')[0]), '']);
});

test('a corrected file mends a language, and a row that is skipped still disables who has left', async ({
  keyward,
}) => {
  const [reader, gone, clashing] = [newEmail(), await signUp(keyward), await signUp(keyward)];
  const header = ['email', 'id', 'Sprache', 'Stand'];
  await keyward.json('import', table(keyward, header, [reader, '', 'English']));
  const rows = [
    [reader, '', 'Français'],
    [gone.email, '', '', 'gelöscht'],
    [clashing.email, randomUUID(), '', 'gesperrt'],
  ];
  const { updated, skipped, warnings } = await keyward.json(
    'import',
    table(keyward, header, ...rows),
    '--map',
    'status=Stand',
  );
  expect([updated, skipped.length, warnings.map(({ email }) => email)]).toEqual([1, 2, [gone.email, clashing.email]]);
  expect(await stored(keyward, [reader])).toMatchObject([{ signup_locale: 'fr' }]);
  for (const { api } of [gone, clashing]) ok(await api.get('/auth/userinfo'), 401);
});
