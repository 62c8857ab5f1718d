import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { decodeJwt } from 'jose';
import { appTokens, authorizationPath, expect, ok, scratchFolder, signUp, tokenRequest, withToken } from '../harness';
import { test } from '../harness/admin';

const claims = [
  { name: 'immich_role', value: 'admin', group: 'photo admins' },
  { name: 'immich_role', value: 'user' },
  { name: 'immich_quota', value: 0, group: 'photo admins' },
  { name: 'https://app.example/flags', value: { beta: false, tags: [' <b> '] } },
];
const forAll = { immich_role: 'user', 'https://app.example/flags': claims[3].value };

test('an app gets its claims in the ID token and from userinfo, which follows the groups', async ({
  keyward,
  admin,
  addApp,
  app,
}) => {
  const [client, user] = [await addApp({ claims }), await signUp(keyward)];
  const page = await user.agent.get(await user.agent.follow(authorizationPath(client)));
  expect(page.text.replaceAll('<!-- -->', '')).toContain('immich_role: user');
  expect(page.text).not.toContain('immich_quota');

  const { id_token, access_token, refresh_token } = await appTokens(user, client, 'openid offline_access');
  const everywhere = () =>
    Promise.all(
      ['/_/oauth2/userinfo', '/_/oauth2/userinfo?by-the-engine', '/auth/userinfo'].map(async (path) =>
        ok(await withToken(keyward, access_token).get(path)),
      ),
    );
  for (const told of [decodeJwt(id_token), ...(await everywhere())]) {
    expect(told).toMatchObject({ sub: user.id, ...forAll });
    expect(told).not.toHaveProperty('immich_quota');
  }

  ok(await admin.patch(`/admin/api/people/${user.id}`, { groups: ['photo admins'] }));
  const refreshed = ok(await tokenRequest(keyward, client, { grant_type: 'refresh_token', refresh_token }));
  for (const told of [decodeJwt(refreshed.id_token), ...(await everywhere())]) {
    expect(told).toMatchObject({ ...forAll, immich_role: 'admin', immich_quota: 0 });
    expect(told).not.toHaveProperty('groups');
  }
  const { identities } = ok(await user.api.get(`/identities/${user.id}/export`));
  expect(identities[0].apps[0].claims).toEqual({ ...forAll, immich_role: 'admin', immich_quota: 0 });
  expect(decodeJwt((await appTokens(user, app)).id_token)).not.toHaveProperty('immich_role');

  ok(await admin.patch(`/admin/api/apps/${client.client_id}`, { claims: [] }));
  for (const told of await everywhere()) expect(told).not.toHaveProperty('immich_role');
  const reserved = await admin.patch(`/admin/api/apps/${client.client_id}`, { claims: [{ name: 'sub', value: 'x' }] });
  expect(ok(reserved, 400).desc).toMatch(/^claims\.0\.name: is a standard claim/);
});

test('claims are set by flags, and by a file that changes nothing when it says the same', async ({
  keyward,
  addApp,
}) => {
  const { client_id, redirect_uri } = await addApp();
  const lines = [
    'immich_role[photo admins]=admin',
    'immich_role=user',
    'immich_quota[photo admins]=0',
    'https://app.example/flags={"beta":false,"tags":[" <b> "]}',
  ];
  const edited = await keyward.json('client', 'edit', client_id, ...lines.flatMap((line) => ['--claim', line]));
  expect(edited.claims).toEqual(claims);
  expect((await keyward.cli('client', 'edit', client_id, '--claim', 'email=x')).stderr).toContain(
    '--claim, its name: is a standard claim',
  );
  expect((await keyward.cli('client', 'edit', client_id, '--claim', 'a=1', '--claim', 'role')).stderr).toContain(
    '--claim "role": must be name=value',
  );

  const folder = scratchFolder();
  const file = join(folder, 'apps.json');
  writeFileSync(file, JSON.stringify({ client_id, name: 'Test App', redirect_uris: [redirect_uri], claims }));
  expect(await keyward.json('client', 'apply', file)).toMatchObject([{ action: 'unchanged' }]);
  rmSync(folder, { recursive: true });
});
