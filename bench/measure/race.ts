import type { Operation } from '../operations';
import { type Entrant, type Load, type Round, runRound } from './round';
import { median, percentile } from './statistics';

export interface Figures {
  per_second: number;
  rounds_per_second: number[];
  p50_ms: number;
  p99_ms: number;
  statements: number;
  server_cpu_ms: number;
  database_cpu_ms: number;
  peak_memory_mb: number;
}

export type Results = Partial<Record<Operation, Figures>>;

function summarise(rounds: Round[]): Figures {
  const rates = rounds.map(({ latencies, seconds }) => latencies.length / seconds);
  const latencies = rounds.flatMap((round) => round.latencies);
  const perOperation = (total: 'statements' | 'serverCpuMs' | 'databaseCpuMs'): number =>
    median(rounds.map((round) => round[total] / round.latencies.length));
  return {
    per_second: median(rates),
    rounds_per_second: rates,
    p50_ms: percentile(latencies, 50),
    p99_ms: percentile(latencies, 99),
    statements: perOperation('statements'),
    server_cpu_ms: perOperation('serverCpuMs'),
    database_cpu_ms: perOperation('databaseCpuMs'),
    peak_memory_mb: Math.max(...rounds.flatMap((round) => round.residentMb)),
  };
}

/** The entrants take turns, in an order that reverses each round, so that the machine's drift falls on all alike. */
export async function race<Name extends string>(
  entrants: Record<Name, Entrant>,
  load: Load,
): Promise<Record<Name, Results>> {
  const field = Object.entries<Entrant>(entrants).map(([name, entrant]) => ({ name, entrant, results: {} as Results }));
  for (const operation of load.operations) {
    console.error(`Measuring ${operation}`);
    // One round each that does not count, for the compilers and the connection pools.
    for (const { entrant } of field) await runRound(entrant, operation, load);
    const turns = field.map((runner) => ({ ...runner, rounds: [] as Round[] }));
    for (let round = 0; round < load.rounds; round++) {
      for (const { entrant, rounds } of turns.reverse()) rounds.push(await runRound(entrant, operation, load));
    }
    for (const { results, rounds } of turns) results[operation] = summarise(rounds);
  }
  return Object.fromEntries(field.map(({ name, results }) => [name, results])) as Record<Name, Results>;
}
