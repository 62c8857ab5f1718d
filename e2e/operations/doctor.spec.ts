import { expect, freePort, newEmail, runCli, test } from '../harness';
import { externalDatabase, newSecret } from '../harness/external-database';

async function doctor(env, ...flags) {
  const { status, stdout } = await runCli(['doctor', '--json', ...flags], env);
  const findings = JSON.parse(stdout).map(({ check, status, message }) => [check, `${status}: ${message}`]);
  return { status, ...Object.fromEntries(findings) };
}

/** The tests' servers do without fsync, which `doctor` warns of. */
async function setFsync({ sql }, value) {
  await sql.unsafe(`alter system set fsync = ${value}`);
  await sql`select pg_reload_conf()`;
}

test.beforeEach(({ keyward }) => setFsync(keyward, 'on'));
test.afterEach(({ keyward }) => setFsync(keyward, 'off'));

const like = expect.stringMatching;

test('doctor passes a healthy instance, and sends a message when asked', async ({ keyward }) => {
  const to = newEmail();
  expect(await doctor(keyward.env, '--mail-to', `Ada <${to}>`)).toMatchObject({
    status: 0,
    url: like(/^ok/),
    database: like(/^ok: Embedded PostgreSQL 18\S+, up to date/),
    mail: like(/^ok/),
    clock: like(/^skipped/),
    signup: like(/^ok: Anyone may sign up/),
  });
  await keyward.mailbox.next(to, /^A test from Keyward$/);
});

test('doctor names each fault', async ({ keyward }) => {
  const nobody = `127.0.0.1:${await freePort()}`;
  const broken = { KEYWARD_URL: `http://${nobody}`, SMTP_URL: `smtp://${nobody}`, KEYWARD_SECRET: newSecret() };
  expect(await doctor({ ...keyward.env, ...broken, KEYWARD_SIGN_UP: 'invite' })).toMatchObject({
    status: 1,
    settings: like(/^warning: KEYWARD_SIGN_UP is not a setting.*Did you mean KEYWARD_SIGNUP\?/),
    url: like(/^failed: .* does not answer \(connect ECONNREFUSED/),
    database: like(/^failed: KEYWARD_SECRET is not the secret/),
    mail: like(/^failed: .* check SMTP_URL/),
  });

  const other = { ...keyward.env, ...(await externalDatabase(keyward)) };
  expect(await doctor({ ...other, KEYWARD_URL: `http://127.0.0.1:${keyward.env.PORT}` })).toMatchObject({
    url: like(/^failed: .* calls itself http:\/\/localhost/),
    database: like(/^ok: .* empty/),
    clock: like(/^ok/),
  });
  await runCli(['signing-key', 'revoke'], other);
  expect(await doctor({ ...other, KEYWARD_PREPARED_STATEMENTS: 'off' })).toMatchObject({
    url: like(/^failed: .* uses another database/),
    database: like(/^ok: PostgreSQL \S+ without prepared statements/),
  });
});
