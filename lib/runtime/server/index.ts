import cluster from 'node:cluster';
import { adoptCredentials, hostProblem } from '@/lib/people/factors/host';
import { log, settings } from '@/lib/platform/config';
import { whoMaySignUp } from '@/lib/platform/config/sign-up';
import { stopRequested } from '@/lib/platform/config/stopping';
import { smtpProblem, urlProblem } from '@/lib/platform/config/url';
import { checkPort } from './listen';
import { READY, superviseWorkers } from './workers';

async function serveHere(dev: boolean, run: () => Promise<void>): Promise<void> {
  await (await import('./serve')).serveRequests(dev, run);
}

/** Serves until asked to stop: in this process, or in several that it supervises. */
export async function start({ dev }: { dev: boolean }): Promise<void> {
  const stopping = stopRequested();
  const { name, url, workers, metricsPort, smtpUrl } = settings();
  if (cluster.isWorker) {
    return serveHere(dev, () => {
      process.send?.(READY);
      return stopping;
    });
  }

  await checkPort(settings());
  if (metricsPort) await (await import('./metrics')).serveMetrics(metricsPort);
  const run = async (): Promise<void> => {
    await adoptCredentials();
    for (const problem of [urlProblem(url), smtpProblem(smtpUrl), await hostProblem()])
      if (problem) log().warn(problem);
    process.stdout.write(`${name} is ready at ${url}\n${whoMaySignUp(settings())}\n`);
    await stopping;
    log().info('Stopping');
  };
  return workers > 1 && !dev ? superviseWorkers(run) : serveHere(dev, run);
}
