import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { deriveAppKey } from '../../lib/vault-formats/app-key';
import { openEnvelope, parseEnvelope } from '../../lib/vault-formats/envelope';
import { parseRecoveryKey } from '../../lib/vault-formats/recovery-key';
import { unwrapVaultKey } from '../../lib/vault-formats/wraps';
import { backupOf, dumpDatabase, expect, keyRequest, leaks, ok, openWith, signIn, signUpWithVault } from '../harness';
import { newSecret } from '../harness/external-database';
import { restoreDump, secretsOf, test, unpackFolder } from '../samples';

const sample = secretsOf('version-1');

/** What a guess could be checked against. */
const GUESSABLE = { wrap: 'password_wrap', salt: sample.user.password.params.salt_base64 };

async function expectSameKeys(keyward) {
  const user = await signIn(keyward, sample.user);
  const { data } = await backupOf(user);
  const vault = await openWith(data, sample.typed);
  expect(vault.masterKeys).toEqual(sample.masterKeys);
  expect(await deriveAppKey(vault.masterKeys[0], { identityId: user.id, keyGroup: 'suite' })).toEqual(sample.appKey);
  const wraps = ok(await user.api.get(`/accounts/${user.accountId}/key-wraps`));
  const key = await unwrapVaultKey(wraps, await parseRecoveryKey(sample.recoveryKey));
  expect(await openEnvelope(parseEnvelope(data), key)).toEqual(vault);
  const [{ id }] = ok(await user.api.get('/backup-archives'));
  const archived = await openWith(ok(await user.api.get(`/backup-archives/${id}/data`)), sample.archived.typed);
  expect(archived.masterKeys).toEqual(sample.archived.masterKeys);
  return user;
}

test('neither the database nor its backup holds a vault or hash parameters unsealed', async ({ keyward }) => {
  const user = await signUpWithVault(keyward, { resetOf: await signUpWithVault(keyward) });
  const guessable = { ...GUESSABLE, salt: user.password.params.salt_base64 };
  const file = join(keyward.folder, 'sealed.gz');
  await keyward.json('backup', file);
  for (const text of [await dumpDatabase(keyward), gunzipSync(readFileSync(file)).toString()])
    expect(leaks(text, { ...guessable, email: user.email })).toEqual(['email']);

  // The first release names this column in every query of an account, and parses an archive as JSON.
  await expect(keyward.sql`select password_params from accounts`).rejects.toMatchObject({ code: '42703' });
  const [{ data }] =
    await keyward.sql`select data from backup_archives where account_id = ${user.accountId} and data is not null`;
  expect(() => JSON.parse(data)).toThrow(SyntaxError);
});

test('a data folder of version 1 is sealed, and opens with the same keys under a new secret', async ({ fresh }) => {
  unpackFolder(fresh, 'version-1');
  await fresh.start();
  expect(leaks(await dumpDatabase(fresh), GUESSABLE)).toEqual([]);
  const user = await expectSameKeys(fresh);

  // Each origin that an app had counts as allowed, and spelled as a new delivery would spell it.
  const deliveries = await fresh.sql`select app_name, origin from key_deliveries order by 1, 2`;
  expect(deliveries.map(({ app_name, origin }) => `${app_name} ${origin}`)).toEqual([
    'Desktop com.example.desktop:',
    'Desktop http://127.0.0.1',
    'Notes http://127.0.0.1:8080',
    'Notes https://notes.example',
  ]);
  const page = await user.agent.get(await user.agent.follow((await keyRequest(fresh, sample.notes)).path));
  expect(page.text).toContain('<h1 tabindex="-1">One moment');

  // A retained copy must come through the rotation too.
  await fresh.sql`update identities set held_until = null`;
  ok(await user.api.delete(`/accounts/${user.accountId}`), 204);

  await fresh.stop();
  Object.assign(fresh.env, { KEYWARD_SECRET: newSecret(), KEYWARD_PREVIOUS_SECRET: sample.secret });
  await fresh.json('secret', 'rotate');
  fresh.env.KEYWARD_PREVIOUS_SECRET = '';
  await fresh.start();
  await fresh.json('person', 'restore', user.email);
  await expectSameKeys(fresh);
  expect(await dumpDatabase(fresh)).not.toMatch(/v1\.1\.(vault|verifier|totp|retained)/);
});

test('a backup of version 1 opens with the same keys when its sealing is killed half way', async ({
  keyward,
  fresh,
}) => {
  await restoreDump(fresh, 'version-1', keyward);
  const { sql } = fresh;
  await sql`insert into accounts (id, hash_params, password_verifier, backup)
    select lpad(to_hex(n), 32, '0')::uuid, hash_params, password_verifier, backup from accounts, generate_series(1, 250) n`;
  // The second batch waits in the middle, for a lock that this test holds.
  await sql`create function stall() returns trigger language plpgsql as 'begin perform pg_advisory_xact_lock(7); return new; end'`;
  await sql`create trigger stall before update on accounts for each row
    when (old.id = lpad(to_hex(150), 32, '0')::uuid) execute function stall()`;
  const unsealed = async () => (await fresh.sql`select from accounts where backup not like 'v1.%'`).length;
  await sql.begin(async (holder) => {
    await holder`select pg_advisory_xact_lock(7)`;
    const starting = fresh.start().catch(() => 'killed');
    const waiting = () => sql`select from pg_locks where locktype = 'advisory' and objid = 7 and not granted`;
    await expect.poll(waiting).toHaveLength(1);
    process.kill(fresh.pid, 'SIGKILL');
    expect(await starting).toBe('killed');
  });
  expect(await unsealed()).toBe(151);

  await fresh.start();
  await expect.poll(async () => leaks(await dumpDatabase(fresh), GUESSABLE)).toEqual([]);
  const { data } = await backupOf(await expectSameKeys(fresh));
  for (const n of [100, 150]) {
    await sql`update identities set account_id = lpad(to_hex(${n}::int), 32, '0')::uuid`;
    expect((await backupOf(await signIn(fresh, sample.user))).data).toBe(data);
  }
});
