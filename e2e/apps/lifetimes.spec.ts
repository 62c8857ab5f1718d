import { decodeJwt } from 'jose';
import { appTokens, expect, ok, signUp, test, tokenRequest, withToken } from '../harness';

const [HOUR, DAY] = [3600, 86_400];

test('sessions and tokens last as long as the settings say', async ({ startKeyward }) => {
  const keyward = await startKeyward({
    KEYWARD_SESSION_LIFETIME: '90d',
    KEYWARD_ACCESS_TOKEN_LIFETIME: '12h',
    KEYWARD_REFRESH_TOKEN_LIFETIME: '2h',
  });
  const { sql } = keyward;
  const [client, user] = await Promise.all([keyward.addClient(), signUp(keyward)]);
  const [session] = ok(await user.api.get('/sessions'));
  expect((Date.parse(session.expires_at) - Date.now()) / 1000 / DAY).toBeCloseTo(90, 2);

  const refresh = ({ refresh_token }) => tokenRequest(keyward, client, { grant_type: 'refresh_token', refresh_token });
  const once = await appTokens(user, client);
  const renewed = ok(await refresh(await appTokens(user, client, 'openid offline_access')));
  for (const { expires_in, id_token } of [once, renewed]) {
    const { exp, iat } = decodeJwt(id_token);
    expect([expires_in, exp - iat]).toEqual([12 * HOUR, 12 * HOUR]);
  }

  const pass = (time) =>
    Promise.all(
      ['tokens', 'grants'].map((table) => sql`update ${sql(table)} set expires_at = expires_at - ${time}::interval`),
    );
  // With a query the engine answers, and it checks the grant too.
  const statuses = () =>
    Promise.all(
      [once, renewed].map(
        async ({ access_token }) => (await withToken(keyward, access_token).get('/_/oauth2/userinfo?long')).status,
      ),
    );
  await pass('119 minutes');
  const last = ok(await refresh(renewed));
  await pass('121 minutes');
  expect((await refresh(last)).body.error).toBe('invalid_grant');
  await pass('479 minutes');
  expect(await statuses()).toEqual([200, 200]);
  await pass('2 minutes');
  expect(await statuses()).toEqual([401, 401]);

  // A retired key stays for as long as a session can. These were retired 91 and 89 days ago, and a start sweeps at once.
  await sql`update signing_keys set signs_from = now() - interval '89 days'`;
  await sql`
    insert into signing_keys select days::text, private_jwk, now() - make_interval(days => days)
    from signing_keys, unnest(array[200, 91]) as days`;
  await keyward.stop();
  await keyward.start();
  const retired = async () => (await keyward.sql`select kid from signing_keys where length(kid) < 4`.values()).flat();
  await expect.poll(retired).toEqual(['91']);
});

test('a token that was bought after its session expired outlasts the clean-up', async ({ keyward, app }) => {
  const user = await signUp(keyward);
  const { refresh_token } = await appTokens(user, app, 'openid offline_access');
  await keyward.sql`update sessions set expires_at = now() where id = ${user.sessionId}`;
  const { access_token } = ok(await tokenRequest(keyward, app, { grant_type: 'refresh_token', refresh_token }));
  await keyward.sql`delete from sessions where id = ${user.sessionId}`;
  ok(await withToken(keyward, access_token).get('/_/oauth2/userinfo'));
});
