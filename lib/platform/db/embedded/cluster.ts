import { type ChildProcess, execFileSync, type SpawnOptions, spawn } from 'node:child_process';
import {
  chownSync,
  closeSync,
  mkdirSync,
  mkdtempSync,
  openSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { folderCure, folderFault } from '@/lib/platform/config/folder-faults';
import { OperatorError } from '@/lib/platform/config/operator-error';
import { binariesFolder } from './binaries';

export const SUPERUSER = 'keyward';
export const NOBODY = 65534;
export const asRoot = process.getuid?.() === 0;

export const clusterFolder = (dataDir: string): string => join(dataDir, 'postgres');
const pidFile = (dataDir: string): string => join(clusterFolder(dataDir), 'postmaster.pid');
export const logFile = (dataDir: string): string => join(dataDir, 'postgres.log');

/** A folder that this user may not look into is not an empty one. */
export function hasCluster(dataDir: string): boolean {
  try {
    return statSync(clusterFolder(dataDir), { throwIfNoEntry: false }) !== undefined;
  } catch (error) {
    throw folderFault(error, dataDir);
  }
}

/**
 * PostgreSQL refuses to run as root, and another user may not be allowed to walk down to its folder. So the process
 * starts inside the folder and names it through /proc, which needs no permission on the parents.
 */
function invocation(program: string, folder: string): { file: string; args: string[]; options: SpawnOptions } {
  const { uid, gid } = statSync(folder);
  return {
    file: join(binariesFolder(asRoot), program),
    args: ['-D', asRoot && process.platform === 'linux' ? '/proc/self/cwd' : folder],
    options: { cwd: folder, env: { PATH: process.env.PATH, LC_ALL: 'C' } as never, ...(asRoot && { uid, gid }) },
  };
}

/** Creates the cluster beside its final place, so that an interrupted first start leaves nothing half made. */
export function createCluster(dataDir: string, password: string): void {
  if (hasCluster(dataDir)) return;
  const scratch = mkdtempSync(join(dataDir, 'initdb-'));
  const draft = join(scratch, 'postgres');
  try {
    mkdirSync(draft, { mode: 0o700 });
    writeFileSync(join(scratch, 'password'), password, { mode: 0o600 });
    if (asRoot) for (const path of [scratch, draft, join(scratch, 'password')]) chownSync(path, NOBODY, NOBODY);
    const { file, args, options } = invocation('initdb', draft);
    const flags = ['-U', SUPERUSER, '--pwfile=../password', '--auth=scram-sha-256', '--encoding=UTF8', '--locale=C'];
    execFileSync(file, [...args, ...flags], { ...options, stdio: 'pipe' });
    renameSync(draft, clusterFolder(dataDir));
  } catch (error) {
    if (hasCluster(dataDir)) return;
    const { message, stderr } = error as Error & { stderr?: Buffer };
    if (!stderr) throw error;
    const cure = folderCure(message, dataDir, dataDir);
    const reason = message.match(/(?<=(FATAL|PANIC|error): +)\S.*/)?.[0] ?? message.trim().split('\n').at(-1);
    throw new OperatorError(
      `Cannot create the embedded database in ${dataDir} (${reason}): ${cure ?? 'set DATABASE_URL instead'}.`,
    );
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

export function isPostgres(pid: number): boolean {
  try {
    // A zombie, or a stranger that inherited the number after a reboot, would pass the signal test.
    if (process.platform === 'linux') return readFileSync(`/proc/${pid}/cmdline`, 'utf8').includes('postgres');
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

/** The server that the folder's lock file names, whoever started it. In a copied folder it is the original's. */
export function runningServer(dataDir: string): { pid: number; port: number } | undefined {
  try {
    const [pid = 0, , , port = 0] = readFileSync(pidFile(dataDir), 'utf8').split('\n').map(Number);
    if (!port) return undefined;
    if (isPostgres(pid)) return { pid, port };
    rmSync(pidFile(dataDir), { force: true });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
  }
  return undefined;
}

/** Removes a lock file that came with a copy, unless another process has started the copy's own server meanwhile. */
export function disown(dataDir: string, pid: number): void {
  if (runningServer(dataDir)?.pid === pid) rmSync(pidFile(dataDir), { force: true });
}

/** Starts a server in a process group of its own, so that Ctrl-C lets Keyward finish its requests first. */
export function startServer(dataDir: string, port: number): ChildProcess {
  const { file, args, options } = invocation('postgres', clusterFolder(dataDir));
  const flags = ['-h', '127.0.0.1', '-p', String(port), '-k', '', '-c', 'max_connections=300', '-c', 'jit=off'];
  const quiet = ['-c', 'log_checkpoints=off', '-c', 'log_error_verbosity=terse'];
  const output = openSync(logFile(dataDir), 'a', 0o600);
  const child = spawn(file, [...args, ...flags, ...quiet], {
    ...options,
    detached: true,
    stdio: ['ignore', output, output],
  });
  closeSync(output);
  child.on('error', () => {}).unref();
  return child;
}
