import type { Server } from 'node:http';

const DRAIN_MS = 10_000;

let stopping = false;

export const isStopping = (): boolean => stopping;

/** Resolves on Ctrl-C or SIGTERM, and when npm or the launcher that started this process was killed outright. */
export async function stopRequested(): Promise<void> {
  await new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, resolve);
    if (!process.env.npm_lifecycle_event && !process.env.KEYWARD_LAUNCHED) return;
    const parent = process.ppid;
    setInterval(() => process.ppid !== parent && resolve(undefined), 200).unref();
  });
  stopping = true;
}

/** Takes no new connections, and waits for the requests under way. */
export async function drain(server: Server): Promise<void> {
  const idle = setInterval(() => server.closeIdleConnections(), 50);
  const deadline = setTimeout(() => server.closeAllConnections(), DRAIN_MS);
  await new Promise((resolve) => server.close(resolve));
  clearInterval(idle);
  clearTimeout(deadline);
}
