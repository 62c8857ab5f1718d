import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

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

/** The embedded database's main process, for as long as it has not stopped in good order. */
export function postgresPid({ env }) {
  const file = join(env.KEYWARD_DATA_DIR, 'postgres/postmaster.pid');
  return existsSync(file) ? Number.parseInt(readFileSync(file, 'utf8'), 10) : undefined;
}
