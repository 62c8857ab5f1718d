import { readFileSync } from 'node:fs';
import { logFile } from '../../lib/platform/db/embedded/cluster';
import { expect, IN_FULL, SAMPLED, sample, seeded } from '../harness';
import { CHANGES } from './changes';
import { breaches, readAccounts } from './invariants';
import { race } from './race';
import { newPerson, prepare, test } from './subjects';

const kindFor = ([one, other]) => one.on.find((kind) => other.on.includes(kind));

/** Each change with itself and with each later one that can be made to the same person. The seed says which is ahead. */
function pairsOf(one) {
  const others = CHANGES.slice(CHANGES.indexOf(one)).filter((other) => kindFor([one, other]));
  return others.map((other) => (seeded(one.name + other.name).chance(0.5) ? [one, other] : [other, one]));
}

async function expectNoHarm(pair, world) {
  const { keyward } = world;
  const label = pair.map(({ name }) => name).join(' and then ');
  const [{ now: since }] = await keyward.sql`select now()::text`;
  const person = await newPerson(kindFor(pair), pair, world);
  const [first, second] = [await prepare(pair[0], person, world), await prepare(pair[1], person, world)];
  const answers = await race(keyward, person, first.send, second.send);
  expect
    .soft(
      answers.filter(({ status }) => status >= 500).map(({ text }) => text),
      label,
    )
    .toEqual([]);
  // Otherwise the pair would show nothing.
  expect.soft(answers.some(({ status }) => status < 400) || answers.map(({ text }) => text), label).toBe(true);
  expect.soft(breaches(await readAccounts(keyward, since)), label).toEqual([]);
}

const BATCHES = IN_FULL
  ? CHANGES.map((change) => [`"${change.name}" and each other change`, pairsOf(change)])
  : [['two changes', sample(CHANGES.flatMap(pairsOf), 6, 'pairs')]];

for (const [name, pairs] of BATCHES) {
  test(`${name}, made to one account at once, end with no deadlock and no 5xx`, SAMPLED, async ({ world }) => {
    const databaseLog = () => readFileSync(logFile(world.keyward.env.KEYWARD_DATA_DIR), 'utf8');
    const { length } = databaseLog();
    for (const pair of pairs) await expectNoHarm(pair, world);
    // A deadlock that was retried, or hidden behind a redirect, shows only here.
    expect(databaseLog().slice(length)).not.toContain('deadlock');
  });
}
