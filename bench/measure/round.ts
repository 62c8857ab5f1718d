import { OPERATIONS, type Operation } from '../operations';
import type { Contender, User } from '../servers/contender';
import { meterCpu, residentMb } from './processes';

export interface Load {
  concurrency: number;
  seconds: number;
  rounds: number;
  operations: Operation[];
}

/** A contender with the people who use it. */
export interface Entrant extends Contender {
  nextUser(): User;
}

export interface Round {
  latencies: number[];
  seconds: number;
  statements: number;
  serverCpuMs: number;
  databaseCpuMs: number;
  residentMb: number[];
}

/** Repeats `work` in each lane while `more()` holds. The first failure stops all lanes. */
export async function inLanes(lanes: number, more: () => boolean, work: () => Promise<unknown>): Promise<void> {
  const failures: unknown[] = [];
  const lane = async (): Promise<void> => {
    while (failures.length === 0 && more()) await work().catch((error: unknown) => failures.push(error));
  };
  await Promise.all(Array.from({ length: lanes }, lane));
  if (failures.length > 0) throw failures[0];
}

/** A closed loop. Operations under way at the deadline finish, and count with the time that they took. */
export async function runRound(entrant: Entrant, operation: Operation, load: Load): Promise<Round> {
  const { server, database } = entrant;
  const statementsBefore = (await database?.statements()) ?? 0;
  const databaseCpu = await meterCpu(() => database?.backends() ?? []);
  const serverCpu = await meterCpu(() => [server.pid]);
  const latencies: number[] = [];
  const memory = [residentMb(server.pid)];
  const sampler = setInterval(() => memory.push(residentMb(server.pid)), 250);

  const start = performance.now();
  await inLanes(
    load.concurrency,
    () => performance.now() - start < load.seconds * 1000,
    async () => {
      const user = entrant.nextUser();
      const began = performance.now();
      await OPERATIONS[operation](entrant, user);
      latencies.push(performance.now() - began);
    },
  ).finally(() => clearInterval(sampler));

  return {
    latencies,
    seconds: (performance.now() - start) / 1000,
    serverCpuMs: await serverCpu(),
    databaseCpuMs: await databaseCpu(),
    statements: ((await database?.statements()) ?? 0) - statementsBefore,
    residentMb: memory,
  };
}
