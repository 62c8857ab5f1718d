import { listOperations } from '../generator/operations';
import { expect, SAMPLED, sample, signIn, withToken } from '../harness';
import { serviceToken } from '../harness/admin';
import { CHANGES } from './changes';
import { lock, startUntilWaiting } from './race';
import { newPerson, prepare, test } from './subjects';

/** The routes that write, but not to an account's vault, ways in or access. Any other needs a row in changes.ts. */
const OUTSIDE_THE_GATE = {
  'apps, and invitations': / \/admin\/api\/(apps|people$)/,
  'a profile, and notifications': /\/(avatar|profile\/config|acknowledgement)$| \/notifications/,
  'a code that is mailed, and changes nothing until it is used': /\/(link-code|address-code|send_code|resend_code)$/,
  'a flow, short of its end':
    / \/(authn-steps|auth\/(identities|consent\/deny|login\/(upstream|webauthn-options|draft-key)))$/,
  'nothing that is stored': /\/(directory|get_random_bytes|certificate\/sign|v1\/auth\/start)$/,
  'only the token or the session that it comes with': /\/(v1\/session\/destroy|session\/(close|keepalive))$/,
  'a key-server account, on a password or a code that the request itself holds':
    / \/v1\/(account\/create|auth\/password|recovery_email\/verify_code)$/,
};

test('every route that writes has a case, or a reason to have none', async ({ keyward }) => {
  const routes = (await listOperations(keyward)).filter(({ operationId }) => operationId);
  const covered = CHANGES.filter(({ credential }) => credential !== 'operator').map(({ name }) => name.split(',')[0]);
  const isExcused = (name) => Object.values(OUTSIDE_THE_GATE).some((pattern) => pattern.test(name));
  const writes = routes.filter(({ method }) => !['GET', 'HEAD'].includes(method)).map(({ name }) => name);
  expect(writes.filter((name) => !covered.includes(name) && !isExcused(name))).toEqual([]);
  expect(covered.filter((name) => isExcused(name) || routes.every((route) => route.name !== name))).toEqual([]);
});

const SESSION_ENDINGS = {
  'is signed out': (sql, { user }) => sql`delete from sessions where identity_id = ${user.id}`,
  // As when the keys are replaced, which keeps the session and its id.
  'gets another token': (sql, { user }) =>
    sql`update sessions set token_hash = sha256(token_hash) where identity_id = ${user.id}`,
};

/**
 * For each credential, what a change that held the lock first may have done to it, and the answer that is then due. A
 * flow is no credential of HTTP's, and its routes answer that it has moved on or is gone.
 */
const ENDINGS = {
  session: { statuses: [401], ways: SESSION_ENDINGS },
  flowSession: { statuses: [401, 409, 410], ways: SESSION_ENDINGS },
  administrator: {
    statuses: [401],
    ways: {
      'is signed out': (sql, { administrator }) => sql`delete from sessions where id = ${administrator.sessionId}`,
      'is revoked': (sql, { robot }) => sql`delete from service_tokens where client_id = ${robot.client_id}`,
    },
  },
  appToken: {
    statuses: [401],
    ways: { 'is revoked': (sql, { appTokenId }) => sql`delete from app_tokens where id = ${appTokenId}` },
  },
  keyServerToken: {
    statuses: [401],
    ways: {
      'is voided': (sql, { user }) =>
        sql`update sync_accounts set credentials_id = gen_random_uuid() where identity_id = ${user.id}`,
    },
  },
  login: {
    statuses: [401, 409],
    ways: {
      'is voided': (sql, { user }) =>
        sql`update accounts set credentials_id = gen_random_uuid() where id = ${user.accountId}`,
    },
  },
};

/** What a request may touch on its way to the lock: counts of attempts, times of use, and the tokens that work once. */
const BOOKKEEPING = {
  tables: ['flows', 'sync_tokens'],
  columns: ['last_used_at', 'last_seen_at', 'tries', 'tries_left'],
};

/** Returns a function that reads every row of the person's. */
async function readerOf({ sql }, { id, accountId = id }) {
  const columns = await sql`
    select table_name, column_name from information_schema.columns
    where table_schema = 'public' and data_type = 'uuid' and table_name not in ${sql(BOOKKEEPING.tables)}
      and (column_name in ('identity_id', 'account_id') or column_name = 'id' and table_name in ('accounts', 'identities'))`;
  const query = columns
    .map(
      ({ table_name: table, column_name: column }) =>
        `select '${table} ' || (to_jsonb(t) - $1::text[])::text from ${table} t where ${column} in (select id from theirs)`,
    )
    .join(' union ');
  const theirs = 'select id from identities where account_id = $2 or id = $2 union select $2::uuid';
  return async (connection) =>
    (
      await connection
        .unsafe(`with theirs as (${theirs}) ${query} order by 1`, [BOOKKEEPING.columns, accountId])
        .values()
    ).flat();
}

async function check(change, [way, end], person, read, world) {
  const { keyward } = world;
  const label = `${change.name}, whose ${change.credential} ${way}`;
  const prepared = await prepare(change, person, world);
  const before = await read(keyward.sql);
  const { outcome, ended } = await keyward.sql.begin(async (sql) => {
    await lock(sql, person);
    const { waits, outcome } = await startUntilWaiting(sql, prepared.send);
    expect(waits || (await outcome).text, `${label}: waits for the lock`).toBe(true);
    expect(await read(sql), `${label}: changes nothing before it has the lock`).toEqual(before);
    await end(sql, { ...world, ...prepared });
    return { outcome, ended: await read(sql) };
  });
  const { status, text } = await outcome;
  expect.soft(ENDINGS[change.credential].statuses, `${label}: ${text}`).toContain(status);
  expect.soft(await read(keyward.sql), `${label}: changes nothing`).toEqual(ended);
}

for (const [credential, { ways }] of Object.entries(ENDINGS)) {
  test(
    `a request that waits on the lock while its ${credential} ends is refused, and changes nothing`,
    SAMPLED,
    async ({ world, administrator: holder, adminService: robot }) => {
      const { keyward } = world;
      const changes = CHANGES.filter((change) => change.credential === credential);
      // No case may change anything, so one person serves for all.
      for (const [kind, ofKind] of Map.groupBy(changes, ({ on }) => on[0])) {
        const person = await newPerson(kind, ofKind, world);
        const read = await readerOf(keyward, person);
        for (const change of ofKind) {
          for (const ending of sample(Object.entries(ways), 1, change.name)) {
            await keyward.sql`delete from limit_counters where key like ${`%${person.accountId ?? person.id}%`} or key like 'sync-%'`;
            const administrator = credential === 'administrator' && (await signIn(keyward, holder));
            const token =
              administrator &&
              (ending[0] === 'is revoked' ? await serviceToken(keyward, robot, 'admin') : administrator.token);
            await check(change, ending, person, read, {
              ...world,
              robot,
              administrator,
              ...(token && { admin: withToken(keyward, token) }),
            });
          }
        }
      }
    },
  );
}
