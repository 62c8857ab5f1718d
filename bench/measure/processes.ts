import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';

const MS_PER_TICK = 10;
const HAS_PROC = existsSync('/proc/self/stat');

/** User and system time so far, over all threads. Only Linux tells it precisely enough: elsewhere it is NaN. */
function cpuMs(pid: number): number {
  try {
    const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1]?.split(' ') ?? [];
    return (Number(fields[11]) + Number(fields[12])) * MS_PER_TICK;
  } catch {
    return HAS_PROC ? 0 : Number.NaN;
  }
}

/** Returns a function that tells the CPU time that some processes have used since now. They may come and go. */
export async function meterCpu(list: () => number[] | Promise<number[]>): Promise<() => Promise<number>> {
  const before = new Map((await list()).map((pid) => [pid, cpuMs(pid)]));
  return async () => (await list()).reduce((sum, pid) => sum + cpuMs(pid) - (before.get(pid) ?? 0), 0);
}

export function residentMb(pid: number): number {
  const kibibytes = HAS_PROC
    ? /VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]
    : execFileSync('ps', ['-o', 'rss=', '-p', String(pid)], { encoding: 'utf8' });
  return (Number(kibibytes) * 1024) / 1e6;
}
