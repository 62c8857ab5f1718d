import type { ChildProcess } from 'node:child_process';
import { randomInt, randomUUID } from 'node:crypto';
import { existsSync, readFileSync, rmSync, statfsSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import postgres, { type Sql } from 'postgres';
import { log } from '@/lib/platform/config';
import { generatedSecret, readOrCreate } from '@/lib/platform/config/data-folder';
import { folderCure, folderFault, quoted } from '@/lib/platform/config/folder-faults';
import { OperatorError } from '@/lib/platform/config/operator-error';
import {
  asRoot,
  clusterFolder,
  createCluster,
  disown,
  isPostgres,
  logFile,
  NOBODY,
  runningServer,
  SUPERUSER,
  startServer,
} from './cluster';
import { bindablePort } from './port';

/** Under root, PostgreSQL runs as the folder's owner, who must be someone else. */
function rightOwner(folder: string): number | undefined {
  return asRoot ? statSync(folder).uid || NOBODY : process.getuid?.();
}

const chown = (folder: string): string => `run \`sudo chown -R ${rightOwner(folder)} ${quoted(folder)}\``;

/** What PostgreSQL asks of its folder, and a copy or a mounted volume often lacks. */
function checkOwnership(dataDir: string): void {
  if (process.platform === 'win32') return;
  const folder = clusterFolder(dataDir);
  const { uid, mode } = statSync(folder);
  if (uid !== rightOwner(folder)) {
    throw new OperatorError(
      `${folder} belongs to user ${uid}, as whom the embedded database cannot run: ${chown(folder)}.`,
    );
  }
  if ((mode & 0o727) !== 0o700) {
    throw new OperatorError(
      `${folder} has mode ${(mode & 0o777).toString(8)}, and PostgreSQL wants it private: run \`chmod 700 ${quoted(folder)}\`.`,
    );
  }
}

function failedStart(dataDir: string): OperatorError {
  const [log, folder] = [logFile(dataDir), clusterFolder(dataDir)];
  const reason = (existsSync(log) ? readFileSync(log, 'utf8') : '')
    .slice(-4000)
    .match(/(?<=(FATAL|PANIC): +)\S.*|could not open file .*/g)
    ?.at(-1);
  // On a full disk, PostgreSQL cannot even log that it is.
  const full = statfsSync(dataDir).bavail === 0 ? 'ENOSPC' : undefined;
  const cure = /Permission denied/.test(reason ?? '')
    ? `${chown(folder)} and \`sudo chmod -R u+rwX ${quoted(folder)}\``
    : folderCure(full ?? reason ?? '', folder, dataDir);
  const cause = full ?? reason ?? 'no reason given';
  return new OperatorError(`The embedded database did not start (${cause}): ${cure ?? `see the end of ${log}`}.`);
}

export interface EmbeddedDatabase {
  url: string;
  /** Stops the database, unless another process still uses it. */
  release(): Promise<void>;
}

const USERS_LOCK = 1;
const PORT_FILE = 'postgres-port';
const STARTS_ON_SAME_PORT = 5;
const MOST_STARTS = 15;
const PATIENCE_MS = 120_000;

/** Below the ports that systems give to outgoing connections, one of which would take it during a restart. */
const newPort = (): Promise<number> => bindablePort(randomInt(16_384, 32_768)).catch(() => bindablePort(0));

/** The last port where possible. Not probed at first, or workers would take each other's probes for a stranger. */
async function choosePort(dataDir: string, failedStarts: number): Promise<number> {
  const last = Number(readOrCreate(dataDir, PORT_FILE, () => '0')) || 0;
  if (last && failedStarts < STARTS_ON_SAME_PORT) return last;
  const port = await (last ? bindablePort(last).catch(newPort) : newPort());
  if (port !== last) writeFileSync(join(dataDir, PORT_FILE), `${port}\n`);
  return port;
}

/**
 * A copy of a folder has the original's process number, port and password. What tells them apart is a new file, which
 * only this folder's server can see.
 */
async function servesFolder(sql: Sql, dataDir: string): Promise<boolean> {
  const name = `keyward-${randomUUID()}`;
  const path = join(clusterFolder(dataDir), name);
  try {
    writeFileSync(path, '', { mode: 0o600 });
  } catch (error) {
    throw folderFault(error, dataDir);
  }
  const seen = sql`select from pg_stat_file(${name}::text, true) where size is not null`;
  return (await seen.finally(() => rmSync(path, { force: true }))).length > 0;
}

/** Every process that uses the database holds a shared lock in it. The lock ends with the process, however it dies. */
async function holdLease(url: string, dataDir: string, onLost: () => void): Promise<Sql | 'stranger' | 'not ready'> {
  let held = false;
  const lease = postgres(url, { max: 1, max_lifetime: null, connect_timeout: 1, onclose: () => held && onLost() });
  try {
    if (!(await servesFolder(lease, dataDir))) return 'stranger';
    await lease`select pg_advisory_lock_shared(${USERS_LOCK})`;
    held = true;
    return lease;
  } catch (error) {
    if (error instanceof OperatorError) throw error;
    return 'not ready';
  } finally {
    if (!held) await lease.end({ timeout: 0 });
  }
}

async function attach(dataDir: string, password: string, onLost: () => void): Promise<{ url: string; lease: Sql }> {
  let child: ChildProcess | undefined;
  let starts = 0;
  for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline; await sleep(25)) {
    const server = runningServer(dataDir);
    if (server) {
      const url = `postgres://${SUPERUSER}:${password}@127.0.0.1:${server.port}/postgres`;
      const lease = await holdLease(url, dataDir, onLost);
      if (typeof lease !== 'string') return { url, lease };
      if (lease === 'stranger') {
        disown(dataDir, server.pid);
        starts = Math.max(starts, STARTS_ON_SAME_PORT);
      }
    } else if (!child || child.exitCode !== null || child.signalCode !== null) {
      // After a crash the old server's backends take a moment to notice, and block a new one until they have.
      if (starts === MOST_STARTS) break;
      checkOwnership(dataDir);
      await sleep(starts * 50);
      child = startServer(dataDir, await choosePort(dataDir, starts++));
    }
  }
  throw failedStart(dataDir);
}

async function stopIfLast(dataDir: string, lease: Sql): Promise<void> {
  await lease`select pg_advisory_unlock_shared(${USERS_LOCK})`;
  const [lock] = await lease`select pg_try_advisory_lock(${USERS_LOCK}) as alone`;
  const server = runningServer(dataDir);
  if (!lock?.alone || !server) return;
  process.kill(server.pid, 'SIGINT');
  while (isPostgres(server.pid)) await sleep(20);
}

/**
 * Joins the data folder's PostgreSQL, creating and starting it as needed. If it dies it is started again, perhaps on
 * another port, which `onRestart` is told.
 */
export async function openEmbeddedDatabase(
  dataDir: string,
  onRestart?: (port: number) => void,
): Promise<EmbeddedDatabase> {
  const password = generatedSecret(dataDir, 'postgres-password');

  let released = false;
  const reattach = (): void => {
    if (released) return;
    log().warn('The embedded database stopped; starting it again');
    attached = attached.then(({ lease }) => lease.end({ timeout: 0 })).then(() => attach(dataDir, password, reattach));
    attached.then(
      ({ url }) => onRestart?.(Number(new URL(url).port)),
      (error) => log().error({ err: error }, 'The embedded database is down'),
    );
  };
  let attached = (async () => {
    createCluster(dataDir, password);
    return attach(dataDir, password, reattach);
  })().catch((error: unknown) => Promise.reject(folderFault(error, dataDir)));

  return {
    url: (await attached).url,
    async release() {
      released = true;
      const { lease } = await attached;
      await stopIfLast(dataDir, lease).finally(() => lease.end({ timeout: 0 }));
    },
  };
}
