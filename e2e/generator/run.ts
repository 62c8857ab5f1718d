import { times } from '../harness';
import { callerFor, openWorld } from './callers';
import { listOperations } from './operations';
import { Random } from './random';
import { generateRequest } from './requests';
import { send } from './send';

const LANES = 4;
/** Preparing a caller takes about this many requests. They count against the share of an operation that uses them up. */
const CALLER_COST = 10;
/** Node refuses a longer request line and headers, and closes the connection, which may overtake its 431. */
const HEAD_BYTES = 16 * 1024;

/** An operation's share of the requests grows with the number of its fields. */
function weightOf({ operationId, parameters, requestBody = {} }) {
  const fields = parameters.filter((parameter) => parameter.in === 'query').length;
  return (
    1 + (operationId ? 3 : 1) * Math.min(fields + (JSON.stringify(requestBody).match(/"type"|{}/g)?.length ?? 0), 12)
  );
}

function isFault({ target, headers }, { status }) {
  if (typeof status === 'number') return status >= 500;
  return status === 'hang' || target.length + Object.values(headers).join().length < HEAD_BYTES;
}

const clip = (value) =>
  JSON.stringify(
    String(value ?? '')
      .replace(/(.{1,12}?)\1{20,}/gs, '$1$1…')
      .slice(0, 700),
  );

/** The first request is sound, and most others have one flaw: with many, the first check would stop them all. */
async function visit(world, operation, { seed, count }, report) {
  let caller = null;
  for (let index = 0, left = count; left > 0; index++, left--) {
    caller ??= await callerFor(operation, world, new Random(seed, operation.name, 'caller', index));
    const random = new Random(seed, operation.name, index);
    const flawCount = index === 0 ? 0 : random.pick([0, 1, 1, 1, 1, 1, 1, 2, 2, 4]);
    const request = generateRequest(random, operation, await caller.next(), flawCount);
    const answer = await send(world.keyward, request);

    report.sent[operation.operationId ? 'documented' : 'other']++;
    report.statuses[answer.status] = (report.statuses[answer.status] ?? 0) + 1;
    if (answer.status < 400) report.neverAccepted.delete(operation.name);
    if (isFault(request, answer)) {
      const sent = [request.target, request.body, Object.values(request.headers)].map(clip).join(' ');
      report.faults.push(`${operation.name}, seed ${seed}, request ${index}: ${answer.status} for ${sent}`);
      // At once, since the run may have many minutes to go.
      console.error(report.faults.at(-1));
    }
    // As if time had passed: a limit that stayed spent would keep all later requests from the handler.
    if (answer.status === 429) await world.keyward.sql`delete from limit_counters where key > ''`;
    if (!caller.isSpentBy(answer, flawCount)) continue;
    caller = null;
    left -= CALLER_COST;
  }
}

/** Lines that tell of a failure, which after an answer has begun or in a job no status would show. */
const failuresIn = (log) => log.split('\n').filter((line) => /"level":"error"|background job failed/.test(line));

/** Sends requests to every operation, `total` or more to the documented ones. `site` is the test's own web server. */
export async function generateRequests(keyward, site, { seed, total }) {
  const world = await openWorld(keyward, site);
  const operations = await listOperations(keyward);
  const weights = operations.reduce((sum, operation) => sum + weightOf(operation), 0);
  const report = {
    sent: { documented: 0, other: 0 },
    statuses: {},
    faults: [],
    neverAccepted: new Set(operations.map(({ name }) => name)),
  };

  for (let round = 0; report.sent.documented < total; round++) {
    const share = (1.3 * (total - report.sent.documented)) / weights;
    const queue = operations.toSorted((a, b) => weightOf(b) - weightOf(a)).values();
    const lane = async () => {
      for (const operation of queue) {
        const count = 1 + Math.ceil(share * weightOf(operation));
        await visit(world, operation, { seed: `${seed}/${round}`, count }, report);
      }
    };
    await times(LANES, lane);
  }
  world.provider.close();
  return {
    sent: report.sent,
    operations: operations.length,
    statuses: report.statuses,
    neverAccepted: [...report.neverAccepted],
    faults: [...report.faults, ...failuresIn(keyward.output)],
  };
}
