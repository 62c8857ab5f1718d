import { rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { ordinaryFolder } from '../deployment/programs';
import { startPostgres, startStandby } from '../deployment/servers';
import { Agent, authorizationPath, bearer, expect, Keyward, ok, runCli, signUp, test } from '../harness';
import { Cable, externalDatabase } from '../harness/external-database';
import { childrenOf } from '../harness/processes';
import { Ledger } from './journeys';
import { checkPerson, persist, startLoad } from './load';
import { report } from './report';

const WRITES = 100;
const PROMOTION_AFTER_MS = 2000;
/** Without a bound, the visits would starve the writes on a busy machine. */
const MOST_VISITS_WAITING = 30;

const until = (read, timeout = 120_000) => expect.poll(read, { timeout, intervals: [50] });

/** Asks for a page, the protocol and the API, each up to ten times a second, without waiting for the last answer. */
function startVisits(keyward, { token }) {
  const answers = [];
  let waiting = 0;
  const visit = (path, headers) => {
    waiting++;
    const answer = new Agent(keyward).get(path, headers).then(({ status }) => status, String);
    answers.push(answer.finally(() => waiting--));
  };
  const timer = setInterval(() => {
    if (waiting >= MOST_VISITS_WAITING) return;
    visit('/account', { accept: 'text/html', cookie: `accesstoken=${token}` });
    visit('/auth/userinfo', bearer(token));
    visit(authorizationPath());
    if (answers.length > 3000) clearInterval(timer);
  }, 100);
  return () => {
    clearInterval(timer);
    return Promise.all(answers);
  };
}

test('when the primary goes silent, the promoted standby serves, with every acknowledged write', async () => {
  test.setTimeout(10 * 60_000);
  await using cleanUp = new AsyncDisposableStack();
  const folder = cleanUp.adopt(ordinaryFolder(), (path) => rmSync(path, { recursive: true }));
  const primary = cleanUp.adopt(await startPostgres(folder), (server) => server.stop());
  const database = await externalDatabase(primary);
  const standby = cleanUp.adopt(await startStandby(folder, primary), (server) => server.stop());
  const hosts = `127.0.0.1:${primary.port},127.0.0.1:${standby.port}`;
  const onHosts = (list) => `${database.DATABASE_URL.replace(/@[^/]+/, `@${list}`)}?target_session_attrs=read-write`;
  const keyward = await Keyward.create({ ...database, DATABASE_URL: onHosts(hosts), KEYWARD_LOG_LEVEL: 'warn' });
  cleanUp.defer(() => keyward.dispose());
  await keyward.start();

  await test.step('a standby is passed over where it comes first, and fails doctor where it is alone', async () => {
    const cli = (list, ...args) => runCli(args, { ...keyward.env, DATABASE_URL: onHosts(list) });
    expect((await cli(hosts.split(',').reverse(), 'person', 'invite', 'ada@example.com')).status).toBe(0);
    expect((await cli(`127.0.0.1:${standby.port}`, 'doctor')).stdout).toMatch(/failed +database .* is read-only/);
    expect((await cli(`127.0.0.1:${standby.port}`, 'backup', `${keyward.folder}/backup`)).status).toBe(0);
  });

  const [ledger, visitor] = [new Ledger(), await signUp(keyward)];
  const load = startLoad(keyward, ledger, await keyward.addClient({ flags: ['--trusted'] }));
  cleanUp.defer(load.stop);
  await until(() => ledger.size).toBeGreaterThan(WRITES - 10);
  const endVisits = startVisits(keyward, visitor);
  cleanUp.defer(endVisits);
  await until(() => ledger.size).toBeGreaterThan(WRITES);

  process.kill(primary.pid, 'SIGSTOP');
  const frozen = childrenOf(primary.pid);
  for (const pid of frozen) process.kill(pid, 'SIGSTOP');
  cleanUp.defer(() => [primary.pid, ...frozen].map((pid) => process.kill(pid, 'SIGCONT')));
  const silentSince = performance.now();
  await sleep(PROMOTION_AFTER_MS);
  await standby.sql`select pg_promote()`;
  const before = ledger.size;
  await until(() => ledger.size, 20_000 - (performance.now() - silentSince)).toBeGreaterThan(before);
  const seconds = Math.round((performance.now() - silentSince) / 100) / 10;

  await until(() => ledger.size).toBeGreaterThan(before + 10);
  const statuses = await endVisits();
  await until(() => ledger.size).toBeGreaterThan(before + WRITES);
  await load.stop();
  expect(load.faults).toEqual([]);
  expect([...new Set(statuses)].sort()).toEqual([200, 302, 503]);

  keyward.env.DATABASE_URL = onHosts(`127.0.0.1:${standby.port}`);
  for (const person of ledger.people) await persist(() => checkPerson(keyward, person));
  const refused = statuses.filter((status) => status === 503).length;
  report({ seconds, acknowledgedBefore: before, acknowledged: ledger.size, visits: statuses.length, refused });
});

test('one silent connection among sound ones is given up, and its locks with it', async ({
  keyward: host,
  startKeyward,
}) => {
  const database = await externalDatabase(host);
  const cable = await Cable.to(database.DATABASE_URL);
  const keyward = await startKeyward({ ...database, DATABASE_URL: cable.url });
  const { api, accountId } = await signUp(keyward);
  const save = (data) => api.put(`/accounts/${accountId}/backup`, { data, version: 2 });
  // By this statement the transaction has locked the account's row.
  cable.losing = 'update "accounts"';
  ok(await save('lost on the way'), 503);
  ok(await save('arrives'), 204);
});
