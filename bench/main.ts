import { readFileSync } from 'node:fs';
import { cpus, totalmem } from 'node:os';
import { join } from 'node:path';
import { chromium } from '@playwright/test';
import { findChromium } from '../bin/chromium.js';
import { compare } from './comparison';
import { end } from './ending';
import { measureGrowth } from './growth';
import { measureJourneys } from './journeys';
import { measureLibrary } from './library';
import { measureLoginPage } from './login-page';
import { type Options, parseOptions, USAGE } from './options';
import { asJson, asText, type Report } from './report';
import type { Cluster } from './servers/database';
import { startCluster } from './servers/database';
import { ROOT } from './servers/server';

const MACHINE = `${cpus().length} × ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GiB`;

async function inBrowser(cluster: Cluster, parts: Options['parts']): Promise<Pick<Report, 'login_page' | 'journeys'>> {
  if (!parts.includes('login-page') && !parts.includes('journeys')) return {};
  const executablePath = findChromium();
  const browser = await chromium.launch({ executablePath }).catch((error: unknown) => {
    if (executablePath) throw error;
  });
  if (!browser)
    return { login_page: { skipped: 'No Chromium found: set KEYWARD_TEST_BROWSER, or let `npm test` install one.' } };
  try {
    return {
      ...(parts.includes('login-page') && { login_page: await measureLoginPage(cluster, browser) }),
      ...(parts.includes('journeys') && { journeys: await measureJourneys(cluster, browser) }),
    };
  } finally {
    await browser.close();
  }
}

async function measureServers({
  parts,
  users,
  sizes,
  concurrency,
  rounds,
  seconds,
  operations,
}: Options): Promise<Report> {
  const load = { concurrency, rounds, seconds, operations };
  const cluster = await startCluster();
  const { dependencies } = JSON.parse(readFileSync(join(ROOT, 'bench/peer/package.json'), 'utf8'));
  return {
    ...(parts.includes('comparison') && (await compare(cluster, load, users))),
    ...(await inBrowser(cluster, parts)),
    ...(parts.includes('growth') && {
      growth: await measureGrowth(
        cluster,
        { ...load, operations: operations.filter((name) => name !== 'refresh') },
        sizes,
      ),
    }),
    setup: {
      machine: MACHINE,
      node: process.versions.node,
      postgresql: cluster.version,
      peer: `Better Auth ${dependencies['better-auth']}`,
      users,
      concurrency,
      rounds,
      seconds,
    },
  };
}

async function measure(options: Options): Promise<Report> {
  const needsServers = options.parts.some((part) => part !== 'library');
  const report = needsServers ? await measureServers(options) : { setup: { machine: MACHINE, rounds: options.rounds } };
  if (!options.parts.includes('library')) return report;
  // The servers would take their share of the cores.
  await end();
  return { ...report, library: await measureLibrary(options) };
}

function optionsOrExit(): Options {
  try {
    return parseOptions(process.argv.slice(2));
  } catch (error) {
    console.error(`${(error as Error).message}\n\n${USAGE}`);
    return process.exit(2);
  }
}

const options = optionsOrExit();
if (options.help) {
  console.log(USAGE);
} else {
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => end().then(() => process.exit(1)));
  const report = await measure(options).finally(end);
  console.log(options.json ? asJson(report) : asText(report));
}
