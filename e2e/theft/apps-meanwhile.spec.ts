// An app's request locks a session, a grant and an identity through foreign keys, in an order that no change knows.
import { appTokens, authorizationPath, expect, ok, signIn, signUp, tokenRequest } from '../harness';
import { test } from '../harness/admin';
import { startUntilWaiting } from './race';

/** `pause` takes a lock that stops the change halfway. The app's request then comes, and both are let go. */
async function meanwhile(keyward, pause, change, request) {
  const started = await keyward.sql.begin(async (sql) => {
    await pause(sql);
    return [await startUntilWaiting(sql, change), await startUntilWaiting(sql, request)];
  });
  expect(started.map(({ waits }) => waits)).toEqual([true, true]);
  return Promise.all(started.map(({ outcome }) => outcome));
}

test('an authorization in the middle of disabling its person gets no code, and neither fails', async ({
  keyward,
  admin,
  app,
  addApp,
}) => {
  const [user, other] = [await signUp(keyward), await addApp({ trusted: true })];
  for (const client of [app, other]) await appTokens(user, client);
  const [changed, answer] = await meanwhile(
    keyward,
    (sql) => sql`select from clients where id = ${app.client_id} for update`,
    () => admin.send('PATCH', `/admin/api/people/${user.id}`, { groups: ['left'], disabled: true }),
    () => user.agent.get(authorizationPath(other)),
  );
  ok(changed);
  expect(answer.status).toBeLessThan(500);
  expect(`${answer.location}`).not.toMatch(/[?&]code=/);
});

test('a code that is exchanged in the middle of signing its device out is refused, and neither fails', async ({
  keyward,
  addApp,
}) => {
  const [user, app] = [await signUp(keyward), await addApp({ trusted: true })];
  const code = (await user.agent.follow(authorizationPath(app))).searchParams.get('code');
  const { api } = await signIn(keyward, user);
  const [changed, answer] = await meanwhile(
    keyward,
    (sql) => sql`select from grants where session_id = ${user.sessionId} and client_id <> ${app.client_id} for share`,
    () => api.delete(`/sessions/${user.sessionId}`),
    () => tokenRequest(keyward, app, { grant_type: 'authorization_code', code, redirect_uri: app.redirect_uri }),
  );
  ok(changed, 204);
  expect(ok(answer, 400).error).toBe('invalid_grant');
});
