import { createServer, type RequestListener, type Server } from 'node:http';
import ipaddr from 'ipaddr.js';
import { DEMO_ID, demoSecret } from '@/lib/clients/built-in';
import { log, publicUrl, settings } from '@/lib/config';
import { ApiError } from '@/lib/http/errors';
import { engineSlot } from '@/lib/oidc/engine';
import { createProvider } from '@/lib/oidc/provider';
import { loadSigningKeys } from '@/lib/oidc/signing-keys';
import { sign } from '@/lib/secrets';
import { createFront, type Handler, sendError, sendJson } from './front';
import { openInstance, packageRoot } from './instance';
import { startJobs } from './jobs';
import { listen } from './listen';

const DRAIN_MS = 10_000;

const stillStarting: RequestListener = (request, response) => {
  if (request.url === '/healthz') sendJson(response, 200, { status: 'ok' });
  else sendError(response, new ApiError('service_unavailable', 'unknown', 'The server is starting.', {}, 1));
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

async function prepareNext(dev: boolean, httpServer: Server): Promise<{ handle: Handler; close(): Promise<void> }> {
  Object.assign(process.env, { NODE_ENV: dev ? 'development' : 'production', NEXT_TELEMETRY_DISABLED: '1' });
  const { default: next } = await import('next');
  const app = next({ dev, dir: packageRoot, httpServer, hostname: settings().hostname, port: settings().port });
  await app.prepare();
  return { handle: app.getRequestHandler(), close: () => app.close() };
}

function warnAboutUrl(): void {
  const { hostname, secure, url } = settings();
  if (ipaddr.isValid(hostname.replace(/^\[|\]$/g, ''))) {
    log().warn(`Passkeys do not work on an IP address such as ${url}: give KEYWARD_URL a host name`);
  } else if (!secure && !hostname.endsWith('localhost')) {
    log().warn(`Browsers allow passwords and passkeys to work only over https, which ${url} is not`);
  }
}

/** Resolves on Ctrl-C or SIGTERM, and when npm or the launcher that started this process was killed outright. */
function stopRequested(): Promise<unknown> {
  return new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, resolve);
    if (!process.env.npm_lifecycle_event && !process.env.KEYWARD_LAUNCHED) return;
    const parent = process.ppid;
    setInterval(() => process.ppid !== parent && resolve(undefined), 200).unref();
  });
}

async function drain(server: Server): Promise<void> {
  const idle = setInterval(() => server.closeIdleConnections(), 50);
  const deadline = setTimeout(() => server.closeAllConnections(), DRAIN_MS);
  await new Promise((resolve) => server.close(resolve));
  clearInterval(idle);
  clearTimeout(deadline);
}

/** Serves until asked to stop. */
export async function serve({ dev }: { dev: boolean }): Promise<void> {
  const stopping = stopRequested();
  let listener = stillStarting;
  const server = createServer({ keepAliveTimeout: 65_000 }, (request, response) => listener(request, response));
  await listen(server);

  const instance = await openInstance();
  try {
    if (settings().local) configureDemo();
    engineSlot.set(createProvider(await loadSigningKeys()));
    const next = await prepareNext(dev, server);
    listener = createFront(next.handle, dev);
    const stopJobs = startJobs();
    warnAboutUrl();
    console.log(`${settings().name} is ready at ${settings().url}`);

    await stopping;
    await drain(server);
    await stopJobs();
    await next.close();
  } finally {
    await instance.close();
  }
}
