import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createWriteStream, readFileSync } from 'node:fs';
import { loadavg } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, newEmail, ROOT, signUp, test } from '../harness';
import { postgresPid } from '../harness/processes';
import { report } from './report';

const MOST_MEGABYTES = 512;

const personAt = (index) => ({ email: `${randomUUID().slice(0, 8)}.${index}@example.com`, team: `team-${index % 50}` });

const FORMATS = {
  /** Half of the ids are no UUIDs, so the report grows with the file too. */
  *CSV(size) {
    yield 'id,email,name,groups\n';
    for (let index = 0; index < size; index++) {
      const { email, team } = personAt(index);
      yield `${index % 2 ? 'user_' : ''}${randomUUID()},${email},Person ${index},${team}\n`;
    }
  },
  *'a Keycloak realm'(size) {
    yield '{"realm": "crowd", "users": [';
    for (let index = 0; index < size; index++) {
      const { email, team } = personAt(index);
      const credentials = [{ type: 'password', secretData: randomUUID().repeat(3) }];
      const user = {
        id: randomUUID(),
        email,
        emailVerified: true,
        lastName: `${index}`,
        groups: [`/${team}`],
        credentials,
      };
      yield `${index ? ',' : ''}${JSON.stringify(user, null, 2)}`;
    }
    yield ']}';
  },
};

/** As it exits, the command notes what it has used. */
const NOTE_USAGE = `import { writeFileSync } from 'node:fs';
process.on('exit', () => writeFileSync('usage.json', JSON.stringify(process.resourceUsage())));`;

/** util-linux's `script` gives it a terminal. Returns what that showed. */
async function importOnTerminal(keyward) {
  const command = '"$NODE" --import "$HOOK" "$ROOT/dist/cli.js" import people --json > report.json';
  const HOOK = `data:text/javascript,${encodeURIComponent(NOTE_USAGE)}`;
  const env = { ...keyward.env, PATH: process.env.PATH, NODE: process.execPath, ROOT, HOOK, KEYWARD_LAUNCHED: '1' };
  const child = spawn('script', ['-qec', command, '/dev/null'], { cwd: keyward.folder, env });
  const [shown, [status]] = await Promise.all([child.stdout.toArray(), once(child, 'close')]);
  expect(status, shown.join('')).toBe(0);
  return shown.join('');
}

/** The CPU time of the database's connections that have ended. */
const databaseSeconds = (keyward) =>
  readFileSync(`/proc/${postgresPid(keyward)}/stat`, 'utf8')
    .split(' ')
    .slice(15, 17)
    .reduce((sum, ticks) => sum + ticks / 100, 0);

for (const [format, size] of [
  ['CSV', 100_000],
  ['CSV', 1_000_000],
  ['a Keycloak realm', 100_000],
]) {
  test(`${size} people are imported from ${format} while others sign up`, async ({ startKeyward }) => {
    test.setTimeout(1_800_000);
    const keyward = await startKeyward({ KEYWARD_LOG_LEVEL: 'warn' });
    const read = (name) => JSON.parse(readFileSync(join(keyward.folder, name), 'utf8'));
    await pipeline(FORMATS[format](size), createWriteStream(join(keyward.folder, 'people')));
    await signUp(keyward, { account: false });

    const [started, signUps] = [performance.now(), []];
    let seconds = 0;
    const run = importOnTerminal(keyward).finally(() => {
      seconds = Math.round(performance.now() - started) / 1000;
    });
    for (; seconds === 0; await sleep(1000)) {
      const begun = performance.now();
      await signUp(keyward, { email: newEmail(), account: false });
      signUps.push(Math.round(performance.now() - begun));
    }

    expect(await run).toMatch(/Reading the file: [\d,]+.*Imported [\d,]+ of 1[0,]+ people/s);
    const { maxRSS, userCPUTime, systemCPUTime } = read('usage.json');
    const megabytes = Math.round(maxRSS / 1024);
    signUps.sort((a, b) => a - b);
    report({
      seconds,
      megabytes,
      cpuSeconds: { command: (userCPUTime + systemCPUTime) / 1e6, database: databaseSeconds(keyward) },
      signUpMs: { count: signUps.length, median: signUps[signUps.length >> 1], most: signUps.at(-1) },
      load: loadavg(),
    });
    expect(read('report.json')).toMatchObject({ added: size, skipped: [] });
    expect(await keyward.sql`select count(imported_id)::int from identities`).toEqual([{ count: size }]);
    expect(megabytes).toBeLessThan(MOST_MEGABYTES);
  });
}
