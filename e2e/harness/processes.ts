import { execFile, spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';

/** Zombies are left out: in a container, nobody may be there to collect them. */
function livingProcesses() {
  const { stdout } = spawnSync('ps', ['-A', '-o', 'pid=,ppid=,stat='], { encoding: 'utf8' });
  const rows = stdout.trim().split('\n');
  return rows
    .map((row) => row.trim().split(/\s+/))
    .filter(([, , state]) => !state.startsWith('Z'))
    .map(([pid, parent]) => ({ pid: Number(pid), parent: Number(parent) }));
}

export const isAlive = (wanted) => livingProcesses().some(({ pid }) => pid === wanted);

export const childrenOf = (wanted) => livingProcesses().flatMap(({ pid, parent }) => (parent === wanted ? [pid] : []));

export async function megabytesOf({ pid }) {
  const { stdout } = await promisify(execFile)('ps', ['-o', 'rss=', '-p', String(pid)]);
  return Math.round(Number(stdout) / 1024);
}

/** The result of `work`, and the server's largest resident size while it ran. */
export async function watchMemory(keyward, work) {
  const samples = [megabytesOf(keyward)];
  const sampler = setInterval(() => samples.push(megabytesOf(keyward)), 200);
  const result = await work().finally(() => clearInterval(sampler));
  return { ...result, megabytes: Math.max(...(await Promise.all(samples))) };
}

/** The embedded database's main process, for as long as it has not stopped in good order. */
export function postgresPid({ env }) {
  const file = join(env.KEYWARD_DATA_DIR, 'postgres/postmaster.pid');
  return existsSync(file) ? Number.parseInt(readFileSync(file, 'utf8'), 10) : undefined;
}
