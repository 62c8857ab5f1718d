// Apps that come with fixed credentials, and apps declared in a file.
import { createHash } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { exportJWK, generateKeyPair } from 'jose';
import {
  Agent,
  appTokens,
  basic,
  expect,
  FIRST_PARTY,
  holdsKeys,
  keyRequest,
  newEmail,
  ok,
  randomHex,
  refused,
  signUp,
  tokenRequest,
} from '../harness';
import { test } from '../harness/admin';

const SECRET = 'a+chosen/secret:of-32-characters=';
const redirect_uris = ['https://app.example/callback'];

const newId = () => `App.${randomHex(4)}@home`;

function file(keyward, content) {
  const path = join(keyward.folder, randomHex(6));
  writeFileSync(path, content);
  return path;
}

const asWindowsSaves = (text) => Buffer.from(`\ufeff${text.replaceAll('\n', ' \r\n')}\r\n`, 'utf16le');

test('an app works under the id and the secret that it came with', async ({ keyward, admin }) => {
  const id = newId();
  const client = await keyward.addClient({
    flags: ['--client-id', id, '--secret-file', file(keyward, asWindowsSaves(SECRET))],
  });
  expect(client).toMatchObject({ client_id: id, client_secret: SECRET });
  const user = await signUp(keyward);
  const { access_token: token } = await appTokens(user, client);
  const introspect = (path, secret) =>
    new Agent(keyward).post(`/_/oauth2/${path}`, new URLSearchParams({ token }), basic(id, secret));
  for (const path of ['introspect', 'introspect?long']) {
    for (const secret of [SECRET, encodeURIComponent(SECRET)])
      expect(ok(await introspect(path, secret)).client_id).toBe(id);
    ok(await introspect(path, `${SECRET}x`), 401);
  }

  const [stored] = await keyward.sql`select secret_hash, clients::text as whole from clients where id = ${id}`;
  expect(stored.secret_hash).not.toEqual(createHash('sha256').update(SECRET).digest());
  const audited = await admin.get(`/admin/api/audit?app=${id}`);
  expect(ok(audited).events.at(-1)).toMatchObject({ kind: 'admin.app_added', client_id: id });
  expect(stored.whole + audited.text).not.toContain(SECRET);
  ok(await user.api.delete(`/identities/${user.id}/apps/${id}`), 204);

  for (const client_secret of [`${SECRET}%41`, `${SECRET}%z%01%`]) {
    ok(await admin.patch(`/admin/api/apps/${id}`, { client_secret }));
    for (const secret of [client_secret, encodeURIComponent(client_secret)]) ok(await introspect('introspect', secret));
    for (const wrong of [`${SECRET}A`, `${SECRET}%`]) ok(await introspect('introspect', wrong), 401);
  }

  ok(await admin.patch(`/admin/api/apps/${id}`, { client_secret: `${SECRET}2` }));
  ok(await introspect('introspect', SECRET), 401);
  ok(await introspect('introspect', `${SECRET}2`));
  const { client_secret } = ok(await admin.post(`/admin/api/apps/${id}/secret`));
  ok(await introspect('introspect', `${SECRET}2`), 401);
  ok(await introspect('introspect', client_secret));
});

test('a short secret and an unfit id are refused', async ({ keyward, admin, app }) => {
  const add = (input) => admin.post('/admin/api/apps', { name: 'Fixed', redirect_uris, ...input });
  for (const client_secret of [SECRET.slice(0, 31), `${SECRET} é`])
    refused(await add({ client_secret }), 400, { client_secret: 'malformed' });
  refused(await add({ client_secret: SECRET, public: true }), 400, { client_secret: 'conflict' });
  for (const client_id of [
    'a b',
    '../x',
    'x'.repeat(101),
    'new',
    FIRST_PARTY.client_id,
    'AAAAAAAA-0000-4000-8000-000000000000',
  ]) {
    refused(await add({ client_id }), 400, { client_id: 'malformed' });
  }
  refused(await add({ client_id: app.client_id }), 409, { client_id: 'conflict' });

  const MESSAGES = {
    'hunter2\n': /^--secret-file: is too short/,
    [`"${SECRET}" \r\n`]: /line 1: give the secret alone/,
    [`\nCLIENT_SECRET=${SECRET}`]: /line 2: give the secret alone/,
    [`${SECRET}\n\nmore\n`]: /^--secret-file: \S+, line 3: /,
  };
  for (const [content, message] of Object.entries(MESSAGES)) {
    const { status, stderr } = await keyward.cli(
      'client',
      'edit',
      app.client_id,
      '--secret-file',
      file(keyward, content),
    );
    expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
  }
});

test('an id opens no way into a key group', async ({ keyward, admin, addApp }) => {
  const add = (input) => admin.post('/admin/api/apps', { name: 'Newcomer', redirect_uris, ...input });
  const [present, past] = [newId(), newId()];
  await addApp({ key_group: present });
  refused(await add({ client_id: present }), 409, { client_id: 'key_group' });
  ok(await add({ client_id: present, key_group: present }), 201);

  const [own, left, removed] = [newId(), newId(), newId()];
  await addApp({ client_id: own, key_group: left });
  ok(await admin.patch(`/admin/api/apps/${own}`, { key_group: removed }));
  ok(await admin.delete(`/admin/api/apps/${own}`), 204);
  for (const client_id of [left, removed]) refused(await add({ client_id }), 409, { client_id: 'key_group' });
  ok(await add({ client_id: own }), 201);

  const user = await signUp(keyward);
  await holdsKeys(keyward, user, await addApp({ client_id: past }));
  ok(await admin.delete(`/admin/api/apps/${past}?force=true`), 204);
  refused(await add({ client_id: past }), 409, { client_id: 'key_group' });
  refused(await add({ client_id: past, key_group: past }), 403, { key_group: 'forbidden' });
  const declared = file(keyward, JSON.stringify({ client_id: past, name: 'Newcomer', redirect_uris }));
  expect((await keyward.cli('client', 'apply', declared)).stderr).toContain('is or was a key group');

  // Even at the same origin, the newcomer is not the app that was given the key.
  const newcomer = await keyward.addClient({ flags: ['--client-id', past, '--key-group', past, '--trusted'] });
  const { text } = await user.agent.get(await user.agent.follow((await keyRequest(keyward, newcomer)).path));
  expect(text).toContain('\\"mustAsk\\":true');
});

test('a file is applied once, and a dry run only shows the difference', async ({ keyward, admin, addApp }) => {
  const [id, name] = [newId(), `Named ${randomHex(4)}`];
  const bystander = await addApp();
  const secretFile = file(keyward, SECRET).split('/').at(-1);
  const fixed = { client_id: id, name: 'Fixed', client_secret_file: secretFile, service_scopes: ['read'] };
  const apps = [fixed, { name, redirect_uris, trusted: true }];
  const apply = (content, ...flags) => keyward.json('client', 'apply', file(keyward, content), ...flags);
  const events = async () => ok(await admin.get(`/admin/api/audit?app=${id}`)).events.length;

  expect(await apply(JSON.stringify(apps), '--dry-run')).toEqual([
    {
      action: 'added',
      client_id: id,
      name: 'Fixed',
      changes: expect.objectContaining({ service_scopes: { to: ['read'] } }),
    },
    { action: 'added', client_id: null, name, changes: expect.objectContaining({ trusted: { to: true } }) },
  ]);
  expect(await events()).toBe(0);

  const [first, second] = await apply(JSON.stringify({ apps }));
  expect(first).not.toHaveProperty('client_secret');
  ok(await tokenRequest(keyward, { client_id: id, client_secret: SECRET }, { grant_type: 'client_credentials' }));
  const spaced = JSON.stringify(apps, null, 2).replace('"read"', '" read "').replace('"trusted"', '"trusted "');
  expect(await apply(asWindowsSaves(spaced))).toMatchObject([
    { action: 'unchanged' },
    { action: 'unchanged', client_id: second.client_id },
  ]);
  expect(await events()).toBe(1);

  const changed = file(keyward, JSON.stringify([{ name, redirect_uris, allow_groups: ['staff'] }]));
  expect((await keyward.cli('client', 'apply', changed, '--dry-run')).stdout).toBe(
    `would change: ${name} (${second.client_id})\n  trusted:       true -> false\n  allow_groups:  [] -> ["staff"]\n`,
  );
  await appTokens(await signUp(keyward), { ...second, redirect_uri: redirect_uris[0] });
  await keyward.json('client', 'apply', changed);
  const views = await Promise.all(
    [second, bystander].map(async (app) => ok(await admin.get(`/admin/api/apps/${app.client_id}`))),
  );
  expect(views[0]).toMatchObject({ trusted: false, allow_groups: ['staff'] });
  expect(await apply(JSON.stringify(views))).toMatchObject([{ action: 'unchanged' }, { action: 'unchanged' }]);
});

test('a dry run shows that an app is public, and a group without members is pointed out', async ({
  keyward,
  admin,
}) => {
  const [group, client_id] = [`crew-${randomHex(4)}`, newId()];
  ok(await admin.post('/admin/api/people', { email: newEmail(), groups: [group] }), 201);
  const misspelt = group.toUpperCase();
  const app = { name: 'Crew', client_id, public: true, redirect_uris, allow_groups: [group, misspelt] };
  const runs = await Promise.all([
    keyward.cli('client', 'apply', file(keyward, JSON.stringify(app)), '--dry-run'),
    keyward.cli('client', 'add', '--name', 'Crew', '--device-flow', '--allow-group', misspelt),
  ]);
  expect(runs[0].stdout).toMatch(/public: +true/);
  for (const run of runs) {
    const stderr = `Warning: Nobody is in the group "${misspelt}". Did you mean "${group}"?\n`;
    expect(run).toMatchObject({ status: 0, stderr });
  }
});

test('a fault in the file is named, and nothing of it is applied', async ({ keyward, admin, addApp }) => {
  const sound = { client_id: newId(), name: 'Sound', redirect_uris };
  const { client_id } = await addApp();
  const after = (app) => JSON.stringify([sound, app]);
  const FAULTS = [
    ['[\n  { "name": "Wiki", }\n]', /, line 2: this is not valid JSON/],
    [after({ name: 'Wiki', redirect_uri: redirect_uris[0] }), /, app 2 \("Wiki"\): .*"redirect_uri"/],
    [after(sound), /, app 2 \("Sound"\): is declared twice/],
    [after({ client_id, name: 'Open', public: true, redirect_uris }), /, app 2 \("Open"\): public: .* cannot change/],
  ];
  for (const [content, message] of FAULTS) {
    const { status, stderr } = await keyward.cli('client', 'apply', file(keyward, content));
    expect([status > 0, stderr]).toEqual([true, expect.stringMatching(message)]);
  }
  ok(await admin.get(`/admin/api/apps/${sound.client_id}`), 404);
});

test('a key file reads the same as Windows saves it, or is refused with its line', async ({ keyward, addApp }) => {
  const { client_id } = await addApp();
  const jwks = { keys: [{ ...(await exportJWK((await generateKeyPair('ES256')).publicKey)), kid: 'one' }] };
  const text = JSON.stringify(jwks, null, 2);
  const saved = file(keyward, asWindowsSaves(text.replace('"one"', '"one "')));
  expect((await keyward.json('client', 'edit', client_id, '--jwks', saved)).jwks).toEqual(jwks);
  const broken = await keyward.cli('client', 'edit', client_id, '--jwks', file(keyward, text.replace('[', '[,')));
  expect([broken.status, broken.stderr]).toEqual([2, expect.stringMatching(/^--jwks: \S+, line 2: /)]);
});
