import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  Agent,
  appTokens,
  enrolKey,
  expect,
  freePort,
  ok,
  runCli,
  signIn,
  signUp,
  test,
  tokenRequest,
  withToken,
} from '../harness';
import { externalDatabase } from '../harness/external-database';
import { PasswordApp } from '../sync/challenge';

/** Their rows let nobody act for a person: they are a second factor, or open a vault after a sign-in. */
const KEPT = ['migrations', 'recovery_codes', 'trusted_browsers', 'clients', 'upstream_tests'];

test('an older dump is restored with all access ended, at a host where its passkeys are counted', async ({
  startKeyward,
}) => {
  const before = await startKeyward();
  const [user, app] = [await signUp(before), await before.addClient()];
  const { refresh_token } = await appTokens(user, app, 'openid offline_access');
  await Promise.all([enrolKey(user), PasswordApp.withKeychain(user)]);
  const keyIds = async (keyward) => ok(await new Agent(keyward).get('/_/oauth2/jwks')).keys.map(({ kid }) => kid);
  const file = join(before.folder, 'older.gz');
  const { created_at } = await before.json('backup', file);

  const KEYWARD_SECRET = readFileSync(join(before.env.KEYWARD_DATA_DIR, 'secret'), 'utf8');
  const PORT = String(await freePort());
  const env = { ...(await externalDatabase(before)), KEYWARD_SECRET, PORT, KEYWARD_URL: `http://127.0.0.1:${PORT}` };
  const { stdout, stderr } = await runCli(['restore', file, '--end-access'], env);
  expect(stdout, stderr).toMatch(/keys that people made since are lost.*will tell: 1\..*do again what administrators/s);

  const after = await startKeyward(env);
  const secrets = await after.sql`
    select distinct table_name as name from information_schema.columns
    where table_schema = current_schema() and column_name in ('hash', 'token_hash', 'browser_hash', 'code_mac', 'token')
      and table_name not in ${after.sql(KEPT)}`;
  expect(secrets.length).toBeGreaterThan(10);
  for (const { name } of secrets) expect(await after.sql`select from ${after.sql(name)}`, name).toHaveLength(0);
  expect(await keyIds(after)).not.toContain((await keyIds(before))[0]);
  ok(await withToken(after, user.token).get('/auth/userinfo'), 401);
  ok(await tokenRequest(after, app, { grant_type: 'refresh_token', refresh_token }), 400);
  expect((await after.mailbox.next(user.email, /^Restored/)).text).toContain(`put back to ${created_at.slice(0, 10)}`);
  const { api } = await signIn(after, user);
  expect(ok(await api.get(`/identities/${user.id}/notifications`)).map(({ type }) => type)).toContain(
    'operations.restored',
  );

  const counted = /do not work at 127\.0\.0\.1: 1 for localhost\./;
  expect(after.output).toMatch(counted);
  expect((await after.cli('doctor')).stdout).toMatch(counted);
  expect(before.output).not.toContain('another host');
});
