import { log } from '@/lib/config';
import { driverError } from '@/lib/db/errors';
import { connectionLosses } from '@/lib/db/pool';
import { requests } from '@/lib/http/context';

const TICK_MS = 250;
const TICKS_PER_CHECK = 4;
/** Counted in ticks and not in time, so that a stall of this process is not taken for one of the database. */
const TICKS_OF_PATIENCE = 20;
const BLAME_MS = 2000;

let available = true;
let lastLoss = Number.NEGATIVE_INFINITY;

export const databaseIsAvailable = (): boolean => available;

/** Whether a failure at this moment is likely to be the database's. */
export const databaseJustFailed = (): boolean => !available || performance.now() - lastLoss < BLAME_MS;

function markAvailable(): void {
  if (!available) log().warn('The database is back');
  available = true;
}

function markUnavailable(error: unknown): void {
  if (available) log().error({ err: driverError(error) }, 'The database is unavailable: answering 503');
  available = false;
}

/** Runs `check` every second, and sooner after trouble. While it fails or hangs, the node turns requests away. */
export function watchDatabase(check: () => Promise<void>): () => void {
  let checking = false;
  let stopped = false;
  let ticks = 0;
  const run = (): void => {
    if (checking) return;
    checking = true;
    ticks = 0;
    requests
      .exit(check)
      // A check that is under way when the node stops finds the pool closed.
      .then(markAvailable, (error: unknown) => stopped || markUnavailable(error))
      .finally(() => {
        checking = false;
      });
  };
  const onLoss = (): void => {
    lastLoss = performance.now();
    if (available) run();
  };
  const timer = setInterval(() => {
    ticks++;
    if (checking && ticks >= TICKS_OF_PATIENCE) markUnavailable(new Error('The database does not answer'));
    if (!available || ticks >= TICKS_PER_CHECK) run();
  }, TICK_MS);
  connectionLosses.on('loss', onLoss);
  return () => {
    stopped = true;
    clearInterval(timer);
    connectionLosses.off('loss', onLoss);
  };
}
