import cluster, { type Worker } from 'node:cluster';
import { once } from 'node:events';
import { log, settings } from '@/lib/platform/config';
import { OperatorError } from '@/lib/platform/config/operator-error';
import { isStopping } from '@/lib/platform/config/stopping';
import { openInstance } from './instance';

export const READY = 'keyward:ready';

/** Keeps a worker that cannot start from being replaced in a tight loop. */
const REPLACE_AFTER_MS = 1000;

function startWorker(): Promise<Worker> {
  const worker = cluster.fork();
  worker.on('error', (error) => log().warn({ err: error }, 'A worker could not be reached'));
  return new Promise((resolve, reject) => {
    worker.on('message', (message) => message === READY && resolve(worker));
    worker.on('exit', () => reject(new OperatorError('A worker could not start: its reason is above.')));
  });
}

function replaceWhenDead(worker: Worker): void {
  worker.on('exit', (status, signal) => {
    if (isStopping()) return;
    log().error({ worker: worker.process.pid, status, signal }, 'A worker died: starting another');
    replace();
  });
}

function replace(): void {
  if (!isStopping()) startWorker().then(replaceWhenDead, () => setTimeout(replace, REPLACE_AFTER_MS));
}

async function stopWorkers(): Promise<void> {
  const alive = Object.values(cluster.workers ?? {}).filter((worker) => worker && !worker.isDead()) as Worker[];
  await Promise.all(alive.map((worker) => worker.process.kill('SIGTERM') && once(worker.process, 'exit')));
}

/** Keeps KEYWARD_WORKERS processes serving one port, for as long as `run` does. */
export async function superviseWorkers(run: () => Promise<void>): Promise<void> {
  // Whatever is wrong with the database or the secret is said here once, and not by every worker.
  const instance = await openInstance();
  try {
    await Promise.all(Array.from({ length: settings().workers }, () => startWorker().then(replaceWhenDead)));
    await run();
  } catch (error) {
    if (!isStopping()) throw error;
  } finally {
    await stopWorkers();
    await instance.close();
  }
}
