import { OFFLINE } from './client/app';
import { type Results, race } from './measure/race';
import { type Entrant, inLanes, type Load } from './measure/round';
import { median } from './measure/statistics';
import type { Operation } from './operations';
import { startCeiling } from './servers/ceiling';
import type { Contender, User } from './servers/contender';
import type { Cluster } from './servers/database';
import { startKeyward } from './servers/keyward';
import { startPeer } from './servers/peer';

const STARTS = 5;

export interface Standing {
  operations: Results;
  peak_memory_mb: number;
  ready_ms: number;
}

export interface Comparison {
  /** Keyward's operations a second, divided by the peer's. */
  ratios: Partial<Record<Operation, number>>;
  servers: Record<'keyward' | 'peer' | 'ceiling', Standing>;
}

async function enrol(contender: Contender, count: number, concurrency: number): Promise<Entrant> {
  const users: User[] = [];
  let turn = 0;
  await inLanes(
    concurrency,
    () => turn < count,
    async () => users.push(await contender.signUp(`user-${turn++}@example.com`, OFFLINE)),
  );
  return { ...contender, nextUser: () => users[turn++ % count] as User };
}

async function standingOf({ server }: Contender, operations: Results): Promise<Standing> {
  const starts: number[] = [];
  while (starts.length < STARTS) starts.push(await server.stop().then(() => server.start()));
  const peaks = Object.values(operations).map(({ peak_memory_mb }) => peak_memory_mb);
  return { operations, peak_memory_mb: Math.max(...peaks), ready_ms: median(starts) };
}

export async function compare(cluster: Cluster, load: Load, users: number): Promise<Comparison> {
  console.error(`Signing up ${users} users on each server`);
  const keyward = await enrol(await startKeyward(await cluster.createDatabase('keyward')), users, load.concurrency);
  const peer = await enrol(await startPeer(await cluster.createDatabase('peer')), users, load.concurrency);
  const ceiling = await enrol(await startCeiling(), users, load.concurrency);
  const results = await race({ keyward, peer, ceiling }, load);
  const rate = (name: 'keyward' | 'peer', operation: Operation): number => results[name][operation]?.per_second ?? 0;
  return {
    ratios: Object.fromEntries(load.operations.map((name) => [name, rate('keyward', name) / rate('peer', name)])),
    servers: {
      keyward: await standingOf(keyward, results.keyward),
      peer: await standingOf(peer, results.peer),
      ceiling: await standingOf(ceiling, results.ceiling),
    },
  };
}
