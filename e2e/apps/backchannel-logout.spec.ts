import { createRemoteJWKSet, decodeJwt, jwtVerify } from 'jose';
import * as oidc from 'openid-client';
import { appTokens, consent, expect, newPasswordHash, ok, signIn, signUp } from '../harness';
import { test } from '../harness/admin';
import { relyingParty } from '../harness/relying-party';

const newPassword = { backup_data: 'second backup', backup_version: 2 };

/** Each ends `user`'s session. `other` is a second session of theirs. */
const ENDINGS = {
  async 'a logout that an app began'({ user, config }) {
    const xsrf = (await user.agent.follow(oidc.buildEndSessionUrl(config))).searchParams.get('xsrf');
    await user.agent.post('/_/oauth2/sessions/logout/confirm', new URLSearchParams({ xsrf, logout: 'yes' }));
  },
  'the account page': ({ user, other }) => other.api.delete(`/sessions/${user.sessionId}`),
  'a password change': ({ user, other }) =>
    other.api.put(`/accounts/${user.accountId}/password`, {
      ...newPassword,
      old_prehashed_password: user.password,
      new_prehashed_password: newPasswordHash(),
    }),
  'a password reset': ({ user, other }) =>
    other.api.put(`/accounts/${user.accountId}/password/reset`, {
      ...newPassword,
      prehashed_password: newPasswordHash(),
    }),
  "an administrator's sign-out": ({ user, admin }) => admin.delete(`/admin/api/people/${user.id}/sessions`),
  disabling: ({ user, admin }) => admin.patch(`/admin/api/people/${user.id}`, { disabled: true }),
  deletion: ({ user, admin }) => admin.delete(`/admin/api/people/${user.id}`),
};

const settled = (keyward, { client_id }, owed) =>
  expect
    .poll(async () => (await keyward.sql`select from logout_notices where client_id = ${client_id}`).length, {
      intervals: [50],
    })
    .toBe(owed);

for (const [ending, end] of Object.entries(ENDINGS)) {
  test(`an app is told of a session ended by ${ending}`, async ({ keyward, addApp, admin, backend }) => {
    const client = await addApp({ backchannel_logout_uri: `${backend.url}/logout` });
    const user = await signUp(keyward);
    const { config, signIn: toApp } = await relyingParty(keyward, client);
    expect(config.serverMetadata()).toMatchObject({ backchannel_logout_session_supported: true });
    const visit = async (url) => consent(user.agent, await user.agent.follow(url));
    await toApp({}, visit);
    const { sub, sid } = (await toApp({}, visit)).claims();

    await end({ user, other: await signIn(keyward, user), admin, config });
    await settled(keyward, client, 0);
    expect(backend.requests).toHaveLength(1);
    const keys = createRemoteJWKSet(new URL(config.serverMetadata().jwks_uri));
    const expected = {
      issuer: keyward.url,
      audience: client.client_id,
      typ: 'logout+jwt',
      requiredClaims: ['exp', 'jti'],
    };
    const { payload } = await jwtVerify(backend.requests[0].body.get('logout_token'), keys, expected);
    expect(payload).toMatchObject({ sub, sid, events: { 'http://schemas.openid.net/event/backchannel-logout': {} } });
    expect(payload).not.toHaveProperty('nonce');
  });
}

test('a logout is retried, follows no redirect, and spares other sessions', async ({ keyward, addApp, backend }) => {
  const client = await addApp({ backchannel_logout_uri: `${backend.url}/logout` });
  const user = await signUp(keyward);
  const other = await signIn(keyward, user);
  for (const session of [user, other]) await appTokens(session, client);
  backend.answer = (response) =>
    response.writeHead(backend.requests.length === 1 ? 307 : 200, { location: '/elsewhere' }).end();

  ok(await other.api.delete(`/sessions/${user.sessionId}`), 204);
  await settled(keyward, client, 1);
  expect(backend.requests.map(({ path }) => path)).toEqual(['/logout', '/logout']);
  const [owed] = await keyward.sql`select session_id from logout_notices where client_id = ${client.client_id}`;
  expect(owed.session_id).toBe(other.sessionId);
});

test('a logout that an app never accepts ends in the audit log', async ({ keyward, addApp, admin, backend }) => {
  const client = await addApp({ backchannel_logout_uri: `${backend.url}/logout` });
  backend.answer = (response) => response.writeHead(500).end();
  const user = await signUp(keyward);
  await appTokens(user, client);
  await keyward.sql`update logout_notices set attempts = 35 where client_id = ${client.client_id}`;
  ok(await user.api.delete('/sessions/current'), 204);
  await settled(keyward, client, 0);
  const { events } = ok(await admin.get(`/admin/api/audit?app=${client.client_id}&kind=admin.logout_undelivered`));
  expect(events).toMatchObject([{ details: { reason: expect.stringContaining('500') } }]);
});

test('a logout URI covers the sessions that signed in before it', async ({ keyward, addApp, admin, backend }) => {
  const client = await addApp();
  const user = await signUp(keyward);
  const unconcerned = await signIn(keyward, user);
  await appTokens(user, client);
  // As the clean-up does, two hours after the sign-in.
  await keyward.sql`delete from grants where client_id = ${client.client_id}`;
  ok(await admin.patch(`/admin/api/apps/${client.client_id}`, { backchannel_logout_uri: backend.url }));
  const agents = [];
  backend.answer = (response, { headers }) => response.writeHead(202).end(() => agents.push(headers['user-agent']));

  ok(await unconcerned.api.post('/auth/logout'), 204);
  await settled(keyward, client, 0);
  expect(backend.requests.map(({ body }) => decodeJwt(body.get('logout_token')).sid)).toEqual([user.sessionId]);
  expect(agents).toEqual(['Keyward']);
});

test('a logout that an app refuses is not sent again, unless it asks for time', async ({
  keyward,
  addApp,
  admin,
  backend,
}) => {
  const client = await addApp({ backchannel_logout_uri: backend.url });
  backend.answer = (response) => response.writeHead(backend.requests.length === 1 ? 429 : 400).end();
  const user = await signUp(keyward);
  await appTokens(user, client);
  ok(await user.api.delete('/sessions/current'), 204);
  await settled(keyward, client, 0);
  expect(backend.requests).toHaveLength(2);
  const { events } = ok(await admin.get(`/admin/api/audit?app=${client.client_id}&kind=admin.logout_undelivered`));
  expect(events).toMatchObject([{ details: { reason: expect.stringContaining('400') } }]);
});
