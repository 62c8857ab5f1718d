import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { createServer, type IncomingMessage, type Server } from 'node:http';
import { createRequire } from 'node:module';
import { extname, join } from 'node:path';
import type Next from 'next';
import { publicUrl, settings } from '@/lib/platform/config';
import { packageRoot } from '@/lib/platform/config/package-root';
import { finishDeliveries } from '@/lib/platform/mail/jobs';
import { sign } from '@/lib/platform/secrets';
import { refreshSealingKeys } from '@/lib/platform/secrets/sealing-keys';
import { DEMO_ID, demoSecret } from '@/lib/signin/clients/built-in';
import { engineSlot } from '@/lib/signin/oidc/engine';
import { createProvider } from '@/lib/signin/oidc/provider';
import { followSigningKeys } from '@/lib/signin/oidc/signing-keys';
import { Admission } from './admission';
import { watchDatabase } from './availability';
import { createFront, type Handler } from './front';
import { openInstance } from './instance';
import { startJobs } from './jobs';
import { listen } from './listen';
import { captureConsole } from './log';
import { createWatch } from './observe';
import { FrontResponse } from './response';

const PREFIX = '/_next/static/chunks/';
const TYPES: Record<string, string> = { '.js': 'text/javascript; charset=utf-8', '.css': 'text/css; charset=utf-8' };
const ACCEPTS_BROTLI = /(^|,)\s*br\s*(,|$)/;

/** Has Next.js send the copies of scripts and styles that the build compressed. It would gzip them on every request. */
function withBrotli(next: Handler, buildFolder: string): Handler {
  const folder = join(buildFolder, 'static/chunks');
  const files = new Set(existsSync(folder) ? readdirSync(folder).map((name) => PREFIX + name) : []);
  return (request, response) => {
    const path = request.url ?? '';
    const type = TYPES[extname(path)];
    const isWholeRead = request.method === 'GET' && !request.headers.range;
    if (
      type &&
      isWholeRead &&
      files.has(`${path}.br`) &&
      ACCEPTS_BROTLI.test(request.headers['accept-encoding'] ?? '')
    ) {
      request.url = `${path}.br`;
      response.setHeader('content-type', type).setHeader('content-encoding', 'br').setHeader('vary', 'accept-encoding');
    }
    return next(request, response);
  };
}

const DRAIN_MS = 10_000;

/** Takes no new connections, and waits for the requests under way. */
async function drain(server: Server): Promise<void> {
  const idle = setInterval(() => server.closeIdleConnections(), 50);
  const deadline = setTimeout(() => server.closeAllConnections(), DRAIN_MS);
  await new Promise((resolve) => server.close(resolve));
  clearInterval(idle);
  clearTimeout(deadline);
}

const SERVER_OPTIONS = {
  ServerResponse: FrontResponse as never,
  // Longer than proxies keep an idle connection, so that they close it and never send into one that is closing.
  keepAliveTimeout: 65_000,
  requestTimeout: 120_000,
};

/** The demo is configured as any next-auth app would be. */
function configureDemo(): void {
  Object.assign(process.env, {
    NEXTAUTH_URL: publicUrl('/demo/api/auth'),
    NEXTAUTH_SECRET: sign('demo-cookies'),
    DEMO_ISSUER: settings().url,
    DEMO_CLIENT_ID: DEMO_ID,
    DEMO_CLIENT_SECRET: demoSecret(),
  });
}

const BUILD_FOLDER = join(packageRoot, '.next');

/**
 * Outside development, Next.js runs as its own standalone server runs it: from the files that the build gathered, and
 * with the configuration that the build compiled. An installed package has neither the rest of it nor a compiler.
 */
function loadNext(dev: boolean): typeof Next {
  if (dev) return createRequire(import.meta.url)('next');
  const { config } = JSON.parse(readFileSync(join(BUILD_FOLDER, 'required-server-files.json'), 'utf8'));
  process.env.__NEXT_PRIVATE_STANDALONE_CONFIG = JSON.stringify(config);
  return createRequire(join(BUILD_FOLDER, 'server/'))('next');
}

async function prepareNext(dev: boolean, httpServer: Server): Promise<{ handle: Handler; close(): Promise<void> }> {
  Object.assign(process.env, { NODE_ENV: dev ? 'development' : 'production', NEXT_TELEMETRY_DISABLED: '1' });
  if (!dev) captureConsole();
  const next = loadNext(dev);
  const app = next({ dev, dir: packageRoot, httpServer, hostname: settings().hostname, port: settings().port });
  await app.prepare();
  return { handle: withBrotli(app.getRequestHandler(), BUILD_FOLDER), close: () => app.close() };
}

/** Answers requests and runs the jobs in this process, for as long as `run` does. */
export async function serveRequests(dev: boolean, run: () => Promise<void>): Promise<void> {
  const admission = new Admission(settings().maxRequests);
  // Only hot reload changes protocol. Any other offer to, such as that of HTTP/2 without TLS, is passed over.
  const shouldUpgradeCallback = ({ url, headers }: IncomingMessage): boolean =>
    dev && headers.upgrade === 'websocket' && Boolean(url?.startsWith('/_next/'));
  const server = createServer({ ...SERVER_OPTIONS, shouldUpgradeCallback }).on('connection', () =>
    admission.noteConnection(),
  );
  const instance = await openInstance();
  try {
    if (settings().local) configureDemo();
    const refreshEngine = await followSigningKeys((keys) => engineSlot.set(createProvider(keys)));
    const next = await prepareNext(dev, server);
    server.on('request', createFront({ next: next.handle, admission, watch: await createWatch(admission, dev), dev }));
    // Last, because a proxy tries its next node when a connection is refused, even for a POST, but not after a 503.
    await listen(server, settings());
    // Loading the keys is the check, so a node that may have missed a rotation does not serve.
    const stopWatching = watchDatabase(() => refreshSealingKeys().then(refreshEngine));
    const stopJobs = startJobs();
    setInterval(() => admission.cutOffUnread(), 100).unref();

    await run();
    await drain(server);
    stopWatching();
    await stopJobs();
    await finishDeliveries();
    await next.close();
  } finally {
    await instance.close();
  }
}
