import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { atEnd } from '../ending';
import { freePort } from '../servers/server';

interface Trip {
  asked: number;
  answered: number;
}

export interface SlowLink {
  origin: string;
  /** The most requests since that moment of which each was sent only once the one before had been answered. */
  tripsSince(moment: number): number;
}

/** A loopback proxy that holds back each answer. */
export async function openSlowLink(serverPort: number, delayMs: number): Promise<SlowLink> {
  const trips: Trip[] = [];
  const server = createServer((incoming, outgoing) => {
    const trip = { asked: performance.now(), answered: Number.POSITIVE_INFINITY };
    // Browsers fetch icons on their own, and nothing waits for them.
    if (!/\.(ico|svg|png)(\?|$)/.test(incoming.url ?? '')) trips.push(trip);
    const { method, url: path, headers } = incoming;
    const onward = request({ host: '127.0.0.1', port: serverPort, method, path, headers }, async (answer) => {
      await sleep(delayMs);
      trip.answered = performance.now();
      answer.pipe(outgoing.writeHead(answer.statusCode ?? 502, answer.headers));
    });
    incoming.pipe(onward.on('error', () => outgoing.destroy()));
  });
  const port = await freePort();
  await once(server.listen(port, '127.0.0.1'), 'listening');
  atEnd(async () => server.close().closeAllConnections());

  return {
    origin: `http://localhost:${port}`,
    tripsSince(moment) {
      const depths = new Map<Trip, number>();
      for (const trip of trips.filter(({ asked }) => asked >= moment)) {
        const before = [...depths].filter(([earlier]) => earlier.answered <= trip.asked);
        depths.set(trip, 1 + Math.max(0, ...before.map(([, depth]) => depth)));
      }
      return Math.max(0, ...depths.values());
    },
  };
}
