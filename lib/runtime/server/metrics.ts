import cluster from 'node:cluster';
import { createServer, type Server } from 'node:http';
import { count, isNotNull } from 'drizzle-orm';
import { AggregatorRegistry, collectDefaultMetrics, Gauge, Histogram, register } from 'prom-client';
import { log, settings } from '@/lib/platform/config';
import { db, only, poolSlot } from '@/lib/platform/db';
import { mailQueue } from '@/lib/platform/mail/schema';
import type { Admission } from './admission';
import { databaseIsAvailable } from './availability';
import { listen } from './listen';
import type { Observer } from './observe';

/** In a worker, merely creating this has it answer the primary's requests for figures. */
const workers = new AggregatorRegistry();

function gauge(name: string, help: string, aggregator: 'sum' | 'min' | 'max', read: () => number | Promise<number>) {
  return new Gauge({
    name: `keyward_${name}`,
    help,
    aggregator,
    async collect() {
      this.set(await read());
    },
  });
}

async function queuedMail(): Promise<number> {
  if (!databaseIsAvailable()) return Number.NaN;
  const counting = db.select({ total: count() }).from(mailQueue).where(isNotNull(mailQueue.sendAt));
  return counting.then(
    (rows) => only(rows).total,
    () => Number.NaN,
  );
}

/** Starts measuring this process. */
export function collectMetrics(admission: Admission): Observer {
  collectDefaultMetrics();
  gauge('database_up', 'Whether the database answers.', 'min', () => Number(databaseIsAvailable()));
  gauge('database_waiting', 'Queries that wait for a connection.', 'sum', () => poolSlot.get().stats.waiting);
  gauge('http_requests_in_flight', 'Requests admitted and not yet answered.', 'sum', () => admission.size);
  gauge('mail_queued', 'Messages that SMTP has not accepted yet, on all nodes.', 'max', queuedMail);
  const durations = new Histogram({
    name: 'keyward_http_request_duration_seconds',
    help: 'Time from the arrival of a request to the end of its answer.',
    labelNames: ['method', 'route', 'status'],
    buckets: [0.005, 0.025, 0.1, 0.5, 2.5],
  });
  return ({ method, route, status, ms }) => durations.observe({ method, route, status }, ms / 1000);
}

/** Serves /metrics on a port of its own, which the public proxy never sees. With workers, it adds theirs up. */
export async function serveMetrics(port: number): Promise<Server> {
  const server = createServer(async (request, response) => {
    if (request.url !== '/metrics') return response.writeHead(404).end();
    try {
      const text = await (Object.keys(cluster.workers ?? {}).length > 0
        ? workers.clusterMetrics()
        : register.metrics());
      return response.writeHead(200, { 'content-type': register.contentType }).end(text);
    } catch (error) {
      log().warn({ err: error }, 'Metrics could not be gathered');
      return response.writeHead(503).end();
    }
  });
  await listen(server, { port, host: settings().metricsHost }, ['KEYWARD_METRICS_PORT', 'KEYWARD_METRICS_HOST']);
  return server;
}
