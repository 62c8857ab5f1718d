import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, holdsKeys, newEmail, ok, signIn, signUp, turnOnTotp } from '../harness';
import { test } from '../harness/admin';

async function printed(keyward, ...args) {
  const { status, stdout, stderr } = await keyward.cli(...args);
  expect([status, stderr], args.join(' ')).toEqual([0, '']);
  return stdout;
}

test('the first administrator is named before they have signed up', async ({ keyward }) => {
  const email = newEmail();
  expect(await printed(keyward, 'admin', 'add', ` ${email.toUpperCase()}`)).toBe(
    `${email} can use ${keyward.url}/admin, once they have turned on two-step sign-in.\n`,
  );
  await keyward.mailbox.next(email, /You are invited/);
  const { api } = await signIn(keyward, await turnOnTotp(await signUp(keyward, { email })));
  ok(await api.get('/admin/api/apps'));
  expect(await printed(keyward, 'admin', 'list')).toMatch(new RegExp(`${email} .* active +totp`));
  await keyward.json('admin', 'remove', email);
  expect((await api.get('/admin/api/apps')).status).toBe(403);
});

test('an app is added, changed, given a new secret and removed', async ({ keyward, admin }) => {
  const flags = ['--trusted', '--min-acr', '2', '--tos-uri', 'https://app.example/terms', '--key-group', 'notes'];
  const client = await keyward.addClient({ name: 'Notes', flags });
  const id = client.client_id;
  const uris = ['--redirect-uri', 'https://a.example/', '--redirect-uri', 'https://b.example/'];
  const edited = await keyward.json('client', 'edit', id, '--no-trusted', '--tos-uri', '', ...uris);
  expect(edited).toMatchObject({ name: 'Notes', trusted: false, min_acr: 2, tos_uri: null, key_group: 'notes' });
  expect(edited).toEqual(ok(await admin.get(`/admin/api/apps/${id}`)));
  expect(await printed(keyward, 'client', 'list')).toMatch(
    new RegExp(`${id} +Notes +secret +https://a.example/, https://b.example/\n`),
  );
  const rotated = await printed(keyward, 'client', 'rotate-secret', id);
  expect(rotated).toMatch(/client_secret: +[\w-]{43}\n/);
  expect(rotated).not.toContain(client.client_secret);

  await holdsKeys(keyward, await signUp(keyward), client);
  const warned = await keyward.cli('client', 'remove', id);
  expect([warned.status, warned.stderr]).toEqual([1, expect.stringMatching(/key group "notes".*--force/)]);
  await keyward.json('client', 'remove', id, '--force');
  expect((await admin.get(`/admin/api/apps/${id}`)).status).toBe(404);
});

test('a person is grouped, helped, disabled and deleted', async ({ keyward, admin, app }) => {
  const user = await turnOnTotp(await signUp(keyward));
  const { email, id, accountId } = user;
  await Promise.all(['red', 'green', 'blue'].map((group) => keyward.json('group', 'add', group, email)));
  expect((await keyward.json('group', 'remove', 'green', id)).groups).toEqual(['blue', 'red']);
  expect((await keyward.json('person', 'remove-factors', email)).factors).toEqual([]);

  const { api } = await signIn(keyward, user);
  ok(await api.put(`/accounts/${accountId}/backup`, { data: 'second backup', version: 2 }), 204);
  const [, vault] = (await printed(keyward, 'person', 'show', email)).match(/(\S+) +overwritten/);
  await keyward.json('person', 'restore-vault', email, vault);
  expect(ok(await api.get(`/backup-archives/${vault}/data`))).toBe('first backup');

  expect(await printed(keyward, 'person', 'disable', email)).toBe(`${email} is disabled.\n`);
  expect((await api.get('/auth/userinfo')).status).toBe(401);
  expect(await printed(keyward, 'audit', '--person', email, '--kind', 'admin', '--limit', '1')).toMatch(
    /admin\.person_disabled .* cli .*\n\nFor more, add: --before \d+\n$/,
  );

  await holdsKeys(keyward, user, app);
  const warned = await keyward.cli('person', 'delete', email);
  expect([warned.status, warned.stderr]).toEqual([1, expect.stringContaining('keys to their data in Test App')]);
  await keyward.json('person', 'delete', email, '--force');
  expect((await admin.get(`/admin/api/people/${id}`)).status).toBe(404);
});

test('a mistake gets one line that names it, and exit code 2; a refusal gets 1', async ({ keyward, app }) => {
  const secretFile = join(keyward.folder, 'key.pem');
  writeFileSync(secretFile, 'PRIVATE KEY');
  const MISTAKES = [
    [['client', 'add', '--name', 'Notes'], 2, /^--redirect-uri: is required/],
    [['client', 'edit', app.client_id, '--min-acr', 'high'], 2, /^--min-acr: must be 1, 2, 3 or 4/],
    [['client', 'edit', app.client_id, '--redirect-uri', 'notes'], 2, /^--redirect-uri: must be an absolute URL/],
    [['client', 'edit', app.client_id, '--jwks', secretFile], 2, /^--jwks: cannot read \S+ \(not JSON\)$/],
    [['person', 'disable'], 2, /^Expected <person>\. See: keyward person disable --help/],
    [['person', 'invite', 'nobody'], 2, /^email: /],
    [['person', 'sign-out', 'nobody@example.com'], 1, /^There is no person nobody@example.com/],
  ];
  for (const [args, expected, message] of MISTAKES) {
    const { status, stdout, stderr } = await keyward.cli(...args, '--json');
    expect([status, stdout, stderr.split('\n')], args.join(' ')).toEqual([
      expected,
      '',
      [expect.stringMatching(message), ''],
    ]);
  }
});
