import { randomUUID } from 'node:crypto';
import {
  Agent,
  appTokens,
  authorizationPath,
  expect,
  FIRST_PARTY,
  link,
  ok,
  signIn,
  signUp,
  test,
  tokenRequest,
  verdict,
  withToken,
} from '../harness';

const FIREFOX = 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0';
const OFFLINE = 'openid email offline_access';

const isSignedIn = async ({ api }) => (await api.get('/csrf')).status === 200;

/** Whether the access token and the refresh token work. */
async function stillWork(keyward, app, { access_token, refresh_token }) {
  const answers = [
    await withToken(keyward, access_token).get('/auth/userinfo'),
    await tokenRequest(keyward, app, { grant_type: 'refresh_token', refresh_token }),
  ];
  return answers.map(({ status }) => status === 200);
}

test('the sessions of every address are listed, and one is ended with its tokens', async ({ keyward, app }) => {
  const [user, stranger] = [await signUp(keyward), await signUp(keyward)];
  const agent = new Agent(keyward);
  agent.headers['user-agent'] = FIREFOX;
  const lost = await signIn(keyward, await link(user), {}, agent);
  const [kept, revoked] = [await appTokens(user, app, OFFLINE), await appTokens(lost, app, OFFLINE)];

  expect(ok(await user.api.get('/sessions'))).toMatchObject([
    { id: user.sessionId, identity_id: user.id, current: true, browser: null },
    {
      id: lost.sessionId,
      identity_id: lost.id,
      current: false,
      browser: 'Firefox',
      system: 'Linux',
      ip_address: agent.headers['x-forwarded-for'],
    },
  ]);
  expect(verdict(await stranger.api.delete(`/sessions/${lost.sessionId}`))).toEqual([403, { id: 'forbidden' }]);
  expect(verdict(await user.api.delete(`/sessions/${randomUUID()}`))).toEqual([404, { id: 'not_found' }]);
  expect(await isSignedIn(lost)).toBe(true);

  ok(await user.api.delete(`/sessions/${lost.sessionId}`), 204);
  expect([await isSignedIn(user), await isSignedIn(lost)]).toEqual([true, false]);
  expect(await stillWork(keyward, app, revoked)).toEqual([false, false]);
  expect(await stillWork(keyward, app, kept)).toEqual([true, true]);
});

test('a session ends all the others, or itself alone', async ({ keyward, app }) => {
  const [user, stranger] = [await signUp(keyward), await signUp(keyward)];
  const [leaving, other] = [await signIn(keyward, user), await signIn(keyward, user)];
  ok(await leaving.agent.delete('/sessions/current', undefined, { 'x-csrf-token': leaving.csrf }), 204);
  expect(leaving.agent.cookies.has('accesstoken')).toBe(false);
  expect(await Promise.all([user, leaving, other].map(isSignedIn))).toEqual([true, false, true]);

  const tokens = await appTokens(other, app, OFFLINE);
  ok(await user.api.delete('/sessions'), 204);
  expect(await Promise.all([user, other, stranger].map(isSignedIn))).toEqual([true, false, true]);
  expect(await stillWork(keyward, app, tokens)).toEqual([false, false]);
  ok(await user.api.delete('/sessions'), 204);
});

test('disconnecting an app ends its tokens for that person, and it must ask again', async ({ keyward, app }) => {
  const [user, neighbour] = [await signUp(keyward), await signUp(keyward)];
  const [revoked, kept] = [await appTokens(user, app, OFFLINE), await appTokens(neighbour, app, OFFLINE)];
  const path = `/identities/${user.id}/apps`;
  expect(ok(await user.api.get(path))).toMatchObject([
    { client_id: app.client_id, name: app.name, scopes: OFFLINE.split(' ') },
  ]);

  ok(await user.api.delete(`${path}/${app.client_id}`), 204);
  expect(ok(await user.api.get(path))).toEqual([]);
  expect(await stillWork(keyward, app, revoked)).toEqual([false, false]);
  expect(await stillWork(keyward, app, kept)).toEqual([true, true]);
  expect((await user.agent.follow(authorizationPath(app))).searchParams.has('consent_challenge')).toBe(true);
  for (const { client_id } of [app, FIRST_PARTY])
    expect(verdict(await user.api.delete(`${path}/${client_id}`))).toEqual([404, { client_id: 'not_found' }]);
});
