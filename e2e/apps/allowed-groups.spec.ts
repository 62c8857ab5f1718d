import {
  Agent,
  appTokens,
  authorizationPath,
  basic,
  expect,
  Login,
  ok,
  signUp,
  tokenRequest,
  withToken,
} from '../harness';
import { test } from '../harness/admin';

const setGroups = async (admin, { id }, groups) => ok(await admin.patch(`/admin/api/people/${id}`, { groups }));

async function member(keyward, admin, groups) {
  const user = await signUp(keyward);
  await setGroups(admin, user, groups);
  return user;
}

/** Whether userinfo, introspection and a refresh each take these tokens. */
async function accepted(keyward, client, { access_token: token, refresh_token }) {
  const credentials = basic(client.client_id, client.client_secret);
  return [
    (await withToken(keyward, token).get('/_/oauth2/userinfo')).status === 200,
    ok(await new Agent(keyward).post('/_/oauth2/introspect', new URLSearchParams({ token }), credentials)).active,
    (await tokenRequest(keyward, client, { grant_type: 'refresh_token', refresh_token })).status === 200,
  ];
}

test('someone outside the groups is told so, and the app gets access_denied', async ({ keyward, admin, addApp }) => {
  const client = await addApp({ name: 'Payroll', trusted: true, allow_groups: ['finance', 'board'] });
  const outsider = await member(keyward, admin, ['Finance', 'staff']);
  const path = authorizationPath(client, { state: 'kept' });
  const fresh = new Agent(keyward);
  const arrivals = [
    [outsider.agent, await outsider.agent.follow(path)],
    [fresh, await (await Login.begin(fresh, path)).complete(outsider)],
  ];
  for (const [agent, page] of arrivals) {
    const { text } = await agent.get(page);
    expect(text).toContain('have access to Payroll');
    const answer = await agent.follow(text.match(/href="([^"]+\/_\/oauth2\/auth\/[^"]+)"/)[1]);
    expect(Object.fromEntries(answer.searchParams)).toMatchObject({ error: 'access_denied', state: 'kept' });
  }
  expect((await outsider.agent.follow(`${path}&prompt=none`)).searchParams.get('error')).toBe('access_denied');
  expect(ok(await outsider.api.get(`/identities/${outsider.id}/apps`))).toEqual([]);

  const again = await (await Login.begin(outsider.agent, path)).complete(outsider);
  expect(again.pathname).toBe('/auth/login');
  const another = await (await Login.begin(outsider.agent, again)).complete(await member(keyward, admin, ['board']));
  expect(another.searchParams.has('code')).toBe(true);
});

test('whoever leaves the groups loses their tokens, for good', async ({ keyward, admin, addApp, app, backend }) => {
  const client = await addApp({ allow_groups: ['red', 'blue'], backchannel_logout_uri: backend.url });
  const user = await member(keyward, admin, ['red', 'blue']);
  const [tokens, elsewhere] = [
    await appTokens(user, client, 'openid offline_access'),
    await appTokens(user, app, 'openid offline_access'),
  ];
  await setGroups(admin, user, ['blue']);
  expect(await accepted(keyward, client, tokens)).toEqual([true, true, true]);

  const latest = await appTokens(user, client, 'openid offline_access');
  const code = (await user.agent.follow(authorizationPath(client))).searchParams.get('code');
  await keyward.json('group', 'remove', 'blue', user.email);
  expect(await accepted(keyward, client, latest)).toEqual([false, false, false]);
  await expect.poll(() => backend.requests).toHaveLength(1);
  await setGroups(admin, user, ['blue']);
  expect(await accepted(keyward, client, latest)).toEqual([false, false, false]);
  const redeemed = await tokenRequest(keyward, client, {
    grant_type: 'authorization_code',
    code,
    redirect_uri: client.redirect_uri,
  });
  expect(redeemed.body.error).toBe('invalid_grant');
  expect(await accepted(keyward, app, elsewhere)).toEqual([true, true, true]);
});

test("narrowing an app's groups ends the tokens and sign-ins of those left out", async ({ keyward, admin, addApp }) => {
  const client = await addApp();
  const [inside, outside] = [await member(keyward, admin, ['staff']), await member(keyward, admin, ['guests'])];
  const [kept, lost] = await Promise.all(
    [inside, outside].map((user) => appTokens(user, client, 'openid offline_access')),
  );
  const { searchParams } = await outside.agent.follow(authorizationPath(client, { scope: 'openid email' }));

  const edited = await keyward.json(
    'client',
    'edit',
    client.client_id,
    '--allow-group',
    'staff',
    '--allow-group',
    'Board members',
  );
  expect(edited.allow_groups).toEqual(['Board members', 'staff']);
  expect(await accepted(keyward, client, kept)).toEqual([true, true, true]);
  expect(await accepted(keyward, client, lost)).toEqual([false, false, false]);
  const late = { consent_challenge: searchParams.get('consent_challenge'), identity_id: outside.id };
  const { redirect_to } = ok(await outside.agent.post('/auth/consent', late));
  expect((await outside.agent.follow(redirect_to)).pathname).toBe('/auth/login');
});
