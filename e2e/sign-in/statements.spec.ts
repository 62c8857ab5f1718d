import { readFileSync } from 'node:fs';
import { logFile } from '../../lib/platform/db/embedded/cluster';
import { Agent, appTokens, authorizationPath, expect, Login, ok, signUp, test, tokenRequest } from '../harness';

test('a password sign-in to an app makes at most 29 statements, BEGIN and COMMIT included', async ({
  keyward,
  app,
}) => {
  const user = await signUp(keyward);
  await appTokens(user, app);
  const { sql, env } = keyward;
  const logged = () => readFileSync(logFile(env.KEYWARD_DATA_DIR), 'utf8').match(/LOG: +(statement|execute).*/g) ?? [];

  async function statementsOfSignIn() {
    const { length } = logged();
    const callback = await (await Login.begin(new Agent(keyward), authorizationPath(app))).complete(user);
    const params = {
      grant_type: 'authorization_code',
      code: callback.searchParams.get('code'),
      redirect_uri: app.redirect_uri,
    };
    ok(await tokenRequest(keyward, app, params));
    return logged().slice(length);
  }

  await sql`alter system set log_statement = 'all'`;
  await sql`select pg_reload_conf()`;
  try {
    await expect.poll(async () => (await sql`show log_statement`)[0].log_statement).toBe('all');
    // The server's jobs and its new connections can only add to a count, so the smallest is the sign-in's own.
    const runs = [];
    for (let run = 0; run < 8; run++) runs.push(await statementsOfSignIn());
    const [fewest] = runs.toSorted((one, other) => one.length - other.length);
    expect(fewest.join('\n')).toContain('insert into "sessions"');
    expect(fewest.length, fewest.map((line) => line.slice(0, 120)).join('\n')).toBeLessThanOrEqual(29);
    test.info().annotations.push({ type: 'statements', description: String(fewest.length) });
  } finally {
    await sql`alter system reset log_statement`;
    await sql`select pg_reload_conf()`;
  }
});
