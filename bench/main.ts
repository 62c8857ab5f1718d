import { readFileSync } from 'node:fs';
import { cpus, totalmem } from 'node:os';
import { join } from 'node:path';
import { compare } from './comparison';
import { end } from './ending';
import { measureGrowth } from './growth';
import { measureLoginPage } from './login-page';
import { type Options, parseOptions, USAGE } from './options';
import { asJson, asText, type Report } from './report';
import { startCluster } from './servers/database';
import { ROOT } from './servers/server';

async function measure({ parts, users, sizes, concurrency, rounds, seconds, operations }: Options): Promise<Report> {
  const load = { concurrency, rounds, seconds, operations };
  const cluster = await startCluster();
  const { dependencies } = JSON.parse(readFileSync(join(ROOT, 'bench/peer/package.json'), 'utf8'));
  return {
    ...(parts.includes('comparison') && (await compare(cluster, load, users))),
    ...(parts.includes('login-page') && { login_page: await measureLoginPage(cluster) }),
    ...(parts.includes('growth') && { growth: await measureGrowth(cluster, load, sizes) }),
    setup: {
      machine: `${cpus().length} × ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GiB`,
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
