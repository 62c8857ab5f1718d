import { setTimeout as sleep } from 'node:timers/promises';
import { Random } from '../generator/random';
import { expect, test } from '../harness';
import { childrenOf, postgresPid } from '../harness/processes';
import { Ledger } from './journeys';
import { checkPerson, persist, startLoad } from './load';
import { report } from './report';

const KILLS = 30;
const WORKERS = 2;
const WRITES_BETWEEN_KILLS = 20;

const until = (read) => expect.poll(read, { timeout: 120_000, intervals: [100] });

function kill(pids) {
  for (const pid of pids) {
    try {
      process.kill(pid, 'SIGKILL');
    } catch (error) {
      // A connection's process may have ended by itself since it was listed.
      if (error.code !== 'ESRCH') throw error;
    }
  }
}

const workersOf = (keyward) => childrenOf(keyward.pid).filter((pid) => pid !== postgresPid(keyward));

/** Only the server is started again from outside. It must replace a worker, and its database, by itself. */
const VICTIMS = {
  async worker(keyward, random) {
    const victim = random.pick(workersOf(keyward));
    kill([victim]);
    await until(() => workersOf(keyward).filter((pid) => pid !== victim)).toHaveLength(WORKERS);
  },
  async server(keyward) {
    kill([keyward.pid, ...workersOf(keyward)]);
    await keyward.stop('SIGKILL');
    await keyward.start();
  },
  async PostgreSQL(keyward) {
    const victim = postgresPid(keyward);
    kill([victim, ...childrenOf(victim)]);
    await until(() => postgresPid(keyward) ?? victim).not.toBe(victim);
  },
};

test('nothing acknowledged is lost, and nothing spent comes back, through 30 kills', async ({ startKeyward }) => {
  test.setTimeout(30 * 60_000);
  const keyward = await startKeyward({ KEYWARD_WORKERS: String(WORKERS), KEYWARD_LOG_LEVEL: 'warn' });
  const [random, ledger, replays] = [new Random('kills'), new Ledger(), {}];
  const load = startLoad(keyward, ledger, await keyward.addClient({ flags: ['--trusted'] }));

  try {
    for (let round = 0; round < KILLS; round++) {
      const wanted = ledger.size + WRITES_BETWEEN_KILLS;
      await until(() => ledger.size >= wanted || load.faults.length > 0).toBe(true);
      await sleep(random.integer(0, 200));
      const victim = Object.keys(VICTIMS)[round % 3];
      const killing = VICTIMS[victim](keyward, random);
      const spent = ledger.spentCodes.splice(0);
      await killing;

      // Now and not at the end, when most would be refused for their age alone.
      for (const { kind, again, refusal } of spent.reverse()) {
        expect((await persist(again)).text, `a spent ${kind}, after killing ${victim}`).toMatch(refusal);
        replays[kind] = (replays[kind] ?? 0) + 1;
      }
      expect(load.faults, `after killing ${victim}`).toEqual([]);
    }
  } finally {
    await load.stop();
  }
  expect(load.faults).toEqual([]);

  const unanswered = { kept: 0, undone: 0 };
  for (const person of ledger.people) {
    const outcome = await persist(() => checkPerson(keyward, person));
    if (person.inDoubt) unanswered[outcome === 'inDoubt' ? 'kept' : 'undone']++;
  }
  await until(() => ledger.mailed.filter((email) => keyward.mailbox.to(email).length === 0)).toEqual([]);

  report({ acknowledged: ledger.writes, unanswered, replays, mailed: ledger.mailed.length });
  expect(Math.min(...Object.values(ledger.writes))).toBeGreaterThan(0);
  expect(Object.keys(replays)).toHaveLength(3);
  expect(unanswered.kept + unanswered.undone, 'writes that a kill caught under way').toBeGreaterThan(0);
});
