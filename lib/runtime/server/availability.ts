import { log } from '@/lib/platform/config';
import { troubles } from '@/lib/platform/db';
import { databaseFault, driverError } from '@/lib/platform/db/errors';
import { endAbandonedTransactions, requireDiskSpace, requireWritable } from '@/lib/platform/db/health';
import { cutLines } from '@/lib/platform/db/lines';
import { schemaVersion, shippedMigrations } from '@/lib/platform/db/migrate';
import { limitSilence, reconnect } from '@/lib/platform/db/pool';

const TICK_MS = 250;
const TICKS_PER_CHECK = 4;
/** Counted in ticks and not in time, so that a stall of this process is not taken for one of the database. */
const TICKS_OF_PATIENCE = 20;
/** When patience ends, a connection that has been quiet for this long is silent, and the others only busy. */
const QUIET_SECONDS = 3;
const CHECKS_PER_THOROUGH_ONE = 10;
const BLAME_MS = 2000;

let outage: string | undefined;
let isBehind = false;
let lastTrouble = Number.NEGATIVE_INFINITY;

export const databaseIsAvailable = (): boolean => !outage;

/** Such a node serves on as well as it can, for a proxy that does not ask, but is not ready. */
export const isBehindDatabase = (): boolean => isBehind;

async function compareSchema(shipped: number): Promise<void> {
  const was = isBehind;
  isBehind = (await schemaVersion()) > shipped;
  if (isBehind && !was) log().error('A newer Keyward has migrated the database: this node is not ready until upgraded');
}

/** Whether a failure at this moment is likely to be the database's. */
export const databaseJustFailed = (): boolean => Boolean(outage) || performance.now() - lastTrouble < BLAME_MS;

function markAvailable(): void {
  if (outage) log().warn('The database is back');
  outage = undefined;
}

function markUnavailable(error: unknown): void {
  const cause = databaseFault(error) ?? 'It cannot be reached or used.';
  if (cause !== outage) log().error({ err: driverError(error), cause }, 'The database is unavailable: answering 503');
  outage = cause;
}

/**
 * Runs `load` every second, and sooner after trouble. While it fails or hangs, or no write could succeed, the node
 * turns requests away and connects anew.
 */
export function watchDatabase(load: () => Promise<void>): () => void {
  const shipped = shippedMigrations().length;
  let busy = false;
  let stopped = false;
  let ticks = 0;
  let checks = 0;
  let giveUp: (() => void) | undefined;

  const check = async (): Promise<void> => {
    const thorough = checks++ % CHECKS_PER_THOROUGH_ONE === 0 || databaseJustFailed();
    await compareSchema(shipped);
    await load();
    await requireWritable();
    if (!thorough) return;
    await requireDiskSpace();
    // A hosted database may not allow ending other connections, which is no reason not to serve.
    await endAbandonedTransactions().catch((err: unknown) => log().debug({ err }, 'No transaction could be ended'));
  };
  const patience = (): Promise<never> =>
    new Promise((_, reject) => {
      giveUp = () => {
        reject(new Error('The database does not answer'));
        cutLines(QUIET_SECONDS);
      };
    });
  const run = async (): Promise<void> => {
    if (busy) return;
    [busy, ticks] = [true, 0];
    try {
      await Promise.race([check(), patience()]);
      markAvailable();
    } catch (error) {
      // A check that is under way when the node stops finds the pool closed.
      if (stopped) return;
      markUnavailable(error);
      giveUp = undefined;
      await reconnect();
    }
    busy = false;
  };
  const onTrouble = (): void => {
    lastTrouble = performance.now();
    // The check waits for the next tick. Started here, it would join the transaction that failed.
    if (!busy && !outage) ticks = TICKS_PER_CHECK;
  };

  const timer = setInterval(() => {
    if (++ticks >= TICKS_OF_PATIENCE && busy) giveUp?.();
    if (ticks >= TICKS_PER_CHECK) void run();
  }, TICK_MS);
  const stopListening = limitSilence();
  troubles.on('trouble', onTrouble);
  return () => {
    stopped = true;
    clearInterval(timer);
    stopListening();
    troubles.off('trouble', onTrouble);
  };
}
