import { readFileSync } from 'node:fs';
import { logFile } from '../../lib/platform/db/embedded/cluster';
import { Agent, appTokens, authorizationPath, expect, Login, ok, signUp, test, tokenRequest } from '../harness';

test('a password sign-in to an app makes 22 statements, BEGIN and COMMIT included, and single sign-on 5', async ({
  keyward,
  app,
}) => {
  const user = await signUp(keyward);
  await appTokens(user, app);
  const { sql, env } = keyward;
  const logged = () => readFileSync(logFile(env.KEYWARD_DATA_DIR), 'utf8').match(/LOG: +(statement|execute).*/g) ?? [];

  /** The server's jobs and its new connections can only add to a count, so the smallest is the sign-in's own. */
  async function fewestStatements(reachApp) {
    const runs = [];
    for (let run = 0; run < 8; run++) {
      const { length } = logged();
      const code = (await reachApp()).searchParams.get('code');
      ok(await tokenRequest(keyward, app, { grant_type: 'authorization_code', code, redirect_uri: app.redirect_uri }));
      runs.push(logged().slice(length));
    }
    return runs.toSorted((one, other) => one.length - other.length)[0].map((line) => line.slice(0, 120));
  }

  await sql`alter system set log_statement = 'all'`;
  await sql`select pg_reload_conf()`;
  try {
    await expect.poll(async () => (await sql`show log_statement`)[0].log_statement).toBe('all');
    const path = authorizationPath(app);
    expect(
      await fewestStatements(async () => (await Login.begin(new Agent(keyward), path)).complete(user)),
    ).toHaveLength(22);
    expect(await fewestStatements(() => user.agent.follow(path))).toHaveLength(5);
  } finally {
    await sql`alter system reset log_statement`;
    await sql`select pg_reload_conf()`;
  }
});
