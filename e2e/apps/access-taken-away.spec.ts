import { decodeJwt } from 'jose';
import { appTokens, expect, keyReplacement, ok, signUp, signUpWithPasskey, tokenRequest, withToken } from '../harness';
import { test as base } from '../harness/admin';

const OFFLINE = 'openid offline_access';

const test = base.extend({
  client: async ({ addApp, backend }, use) => use(await addApp({ backchannel_logout_uri: backend.url })),

  /** The `sid` of each notice since the last call, once all that are due have been sent. */
  told: ({ keyward, client, backend }, use) =>
    use(async () => {
      const due = () =>
        keyward.sql`select from logout_notices where client_id = ${client.client_id} and session_id is null`;
      await expect.poll(async () => (await due()).length, { intervals: [50] }).toBe(0);
      return backend.requests.splice(0).map(({ body }) => decodeJwt(body.get('logout_token')).sid);
    }),
});

const sidOf = ({ id_token }) => decodeJwt(id_token).sid;

const refresh = (keyward, client, { refresh_token }) =>
  tokenRequest(keyward, client, { grant_type: 'refresh_token', refresh_token });

/** As the clean-up does, two hours after a sign-in without a refresh token. */
const sweep = (keyward, { client_id }) => keyward.sql`delete from grants where client_id = ${client_id}`;

test('each way of taking its access tells an app once, and its next sign-in has a new sid', async ({
  keyward,
  client,
  admin,
  told,
}) => {
  const user = await signUp(keyward);
  const join = (groups) => admin.patch(`/admin/api/people/${user.id}`, { groups });
  ok(await join(['staff']));
  ok(await admin.patch(`/admin/api/apps/${client.client_id}`, { allow_groups: ['staff'] }));
  const disconnect = async () => ok(await user.api.delete(`/identities/${user.id}/apps/${client.client_id}`), 204);
  const causes = {
    'leaving its group': () => join([]).then(() => join(['staff'])),
    'being disconnected': disconnect,
    'the same, with no live token': () => sweep(keyward, client).then(disconnect),
    async 'its entry on the Security page'() {
      const { id } = ok(await user.api.get('/access')).find(({ kind }) => kind === 'app');
      ok(await user.api.delete(`/access/${id}`), 204);
    },
    async 'a refresh token that is used again'(tokens) {
      await keyward.sql`
        update tokens set consumed_at = consumed_at - interval '1 hour'
        where grant_id in (select id from grants where client_id = ${client.client_id})`;
      ok(await refresh(keyward, client, tokens), 400);
    },
    async 'a higher level, with no live token'() {
      await sweep(keyward, client);
      for (const min_acr of [3, 1]) ok(await admin.patch(`/admin/api/apps/${client.client_id}`, { min_acr }));
    },
    'being removed': async () => ok(await admin.delete(`/admin/api/apps/${client.client_id}`), 204),
  };
  const sids = [];
  for (const [cause, takeAway] of Object.entries(causes)) {
    const tokens = await appTokens(user, client, OFFLINE);
    const sid = sidOf(tokens);
    expect(sids, cause).not.toContain(sid);
    sids.push(sid);
    const renewed = ok(await refresh(keyward, client, tokens));
    const again = await appTokens(user, client);
    const api = withToken(keyward, renewed.access_token);
    const answers = [
      await api.get('/_/oauth2/userinfo'),
      await api.post('/_/oauth2/userinfo'),
      await api.get('/auth/userinfo'),
    ];
    expect([sidOf(renewed), sidOf(again), ...answers.map(({ body }) => body.sid)], cause).toEqual(Array(5).fill(sid));
    await takeAway(tokens);
    expect(await told(), cause).toEqual([sid]);
  }
  expect(sids[0]).toBe(user.sessionId);
});

test('replacing the keys tells every app of that browser, with or without a live token', async ({
  keyward,
  client,
  told,
}) => {
  for (const hasToken of [true, false]) {
    const user = await signUpWithPasskey(keyward);
    const sid = sidOf(await appTokens(user, client, OFFLINE));
    if (!hasToken) await sweep(keyward, client);
    ok(await user.api.put(`/accounts/${user.accountId}/keys`, (await keyReplacement(user)).body));
    expect(await told()).toEqual([sid]);
  }
});

test('an app is not told of its own revocation, and is told again when a token that outlived the session ends', async ({
  keyward,
  client,
  admin,
  told,
}) => {
  const user = await signUp(keyward);
  const { refresh_token: token } = await appTokens(user, client, OFFLINE);
  const { client_id, client_secret } = client;
  ok(await user.agent.post('/_/oauth2/revoke', new URLSearchParams({ token, client_id, client_secret })));
  ok(await refresh(keyward, client, { refresh_token: token }), 400);
  expect(await told()).toEqual([]);

  expect(sidOf(await appTokens(user, client, OFFLINE))).toBe(user.sessionId);
  ok(await user.api.delete('/sessions/current'), 204);
  expect(await told()).toEqual([user.sessionId]);
  ok(await admin.patch(`/admin/api/people/${user.id}`, { disabled: true }));
  expect(await told()).toEqual([user.sessionId]);
});
