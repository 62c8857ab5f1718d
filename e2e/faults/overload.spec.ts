import { setTimeout as sleep } from 'node:timers/promises';
import { send } from '../generator/send';
import { authorizationPath, bearer, expect, newAddress, signUp, test, times } from '../harness';
import { megabytesOf, watchMemory } from '../harness/processes';
import { report } from './report';

const FACTOR = 10;
const FLOOD_SECONDS = 20;
/** Ten times what a process admits by default. It bounds the test's own sockets. */
const MOST_OPEN = 5120;
const MOST_MEGABYTES = 512;

/** Two pages, a read, and the start of a sign-in, which writes. Each from a new address, so that no limit helps. */
function workload(keyward, { token, accountId }) {
  const page = { accept: 'text/html', cookie: `accesstoken=${token}` };
  const requests = [
    { target: '/account', headers: page },
    { target: `/accounts/${accountId}/backup`, headers: bearer(token) },
    { target: '/account/security', headers: page },
    { target: authorizationPath() },
  ];
  let count = 0;
  return () => {
    const { target, headers } = requests[count++ % requests.length];
    return send(keyward, { target, headers: { ...headers, 'x-forwarded-for': newAddress() } });
  };
}

const isServed = ({ status }) => [200, 302].includes(status);

/** Requests a second, with enough clients to keep the server busy. It must serve them all. */
async function capacityOf(next, seconds) {
  const started = performance.now();
  const answers = [];
  const client = async () => {
    while (performance.now() - started < seconds * 1000) answers.push(await next());
  };
  await times(16, client);
  expect(answers.filter((answer) => !isServed(answer))).toEqual([]);
  return Math.round((1000 * answers.length) / (performance.now() - started));
}

/** Sends at a steady rate, whether or not answers come. */
async function flood(next, perSecond) {
  const [started, open, outcomes] = [performance.now(), new Set(), {}];
  let sent = 0;
  for (let elapsed = 0; elapsed < FLOOD_SECONDS; await sleep(10)) {
    elapsed = Math.min((performance.now() - started) / 1000, FLOOD_SECONDS);
    for (; sent < elapsed * perSecond && open.size < MOST_OPEN; sent++) {
      const request = next().then((answer) => {
        const isShed = [429, 503].includes(answer.status) && answer.headers['retry-after'];
        const outcome = isServed(answer) ? 'served' : isShed ? 'shed' : answer.status;
        outcomes[outcome] = (outcomes[outcome] ?? 0) + 1;
        open.delete(request);
      });
      open.add(request);
    }
  }
  const ended = performance.now();
  await Promise.all(open);
  return { sent, outcomes, drainSeconds: Math.round((performance.now() - ended) / 100) / 10 };
}

test('at ten times its capacity the server sheds load, stays within memory, and recovers', async ({ startKeyward }) => {
  const keyward = await startKeyward({ KEYWARD_LOG_LEVEL: 'warn' });
  const next = workload(keyward, await signUp(keyward));
  await capacityOf(next, 10);
  const before = { perSecond: await capacityOf(next, 5), megabytes: await megabytesOf(keyward) };

  const during = await watchMemory(keyward, () => flood(next, FACTOR * before.perSecond));

  const after = { perSecond: await capacityOf(next, 5), megabytes: await megabytesOf(keyward) };
  report({ before, during, after });
  expect(during.sent).toBeGreaterThanOrEqual(FACTOR * before.perSecond * FLOOD_SECONDS);
  expect(Object.keys(during.outcomes).toSorted()).toEqual(['served', 'shed']);
  expect(during.megabytes).toBeLessThan(MOST_MEGABYTES);
  await signUp(keyward);
  expect(keyward.output).not.toContain('"level":"error"');
});
