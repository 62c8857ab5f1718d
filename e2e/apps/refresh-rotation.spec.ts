import { appTokens, expect, ok, signUp, tokenRequest, verdict, withToken } from '../harness';
import { test } from '../harness/admin';

test('an app without rotation keeps its refresh token, which lasts from its last use', async ({ keyward, admin }) => {
  const [client, user] = await Promise.all([keyward.addClient({ flags: ['--no-rotate-refresh'] }), signUp(keyward)]);
  const { refresh_token } = await appTokens(user, client, 'openid offline_access');
  const refresh = (app = client) => tokenRequest(keyward, app, { grant_type: 'refresh_token', refresh_token });
  const pass = (days) => keyward.sql`
    with older as (
      update grants set expires_at = expires_at - make_interval(days => ${days})
      where client_id = ${client.client_id} returning id)
    update tokens set expires_at = expires_at - make_interval(days => ${days}),
      consumed_at = consumed_at - make_interval(days => ${days}),
      payload = jsonb_set(payload::jsonb, '{exp}', to_jsonb((payload->>'exp')::bigint - ${days}::int * 86400))
    where grant_id in (select id from older)`;

  for (const days of [0, 20, 20]) {
    await pass(days);
    const answer = ok(await refresh());
    expect(answer.refresh_token).toBe(refresh_token);
    ok(await withToken(keyward, answer.access_token).get('/auth/userinfo'));
  }
  expect((await refresh({ ...client, client_secret: 'stolen token, no secret' })).body.error).toBe('invalid_client');

  ok(await admin.patch(`/admin/api/apps/${client.client_id}`, { rotate_refresh: true }));
  expect(ok(await refresh()).refresh_token).not.toBe(refresh_token);
  await pass(1);
  expect((await refresh()).body.error).toBe('invalid_grant');
});

test('a kept refresh token ends when the person disconnects the app', async ({ keyward, addApp }) => {
  const [client, user] = await Promise.all([addApp({ rotate_refresh: false }), signUp(keyward)]);
  const { refresh_token } = await appTokens(user, client, 'openid offline_access');
  const refresh = () => tokenRequest(keyward, client, { grant_type: 'refresh_token', refresh_token });
  ok(await refresh());
  ok(await user.api.delete(`/identities/${user.id}/apps/${client.client_id}`), 204);
  expect((await refresh()).body.error).toBe('invalid_grant');
});

test("rotation stays on for an app that runs on people's devices", async ({ admin, addApp }) => {
  const [web, own] = ['https://app.example/callback', 'com.example.app:/callback'];
  const add = (more) =>
    admin.post('/admin/api/apps', { name: 'App', redirect_uris: [web], rotate_refresh: false, ...more });
  const edit = async (before, after) => admin.patch(`/admin/api/apps/${(await addApp(before)).client_id}`, after);
  for (const answer of [
    await add({ public: true }),
    await add({ redirect_uris: [web, own] }),
    await edit({ rotate_refresh: false }, { redirect_uris: [own] }),
    await edit({ redirect_uris: [own] }, { rotate_refresh: false }),
  ]) {
    expect(verdict(answer)).toEqual([400, { rotate_refresh: 'conflict' }]);
  }
});
