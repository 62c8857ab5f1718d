// The library in Chromium. Each file of `cases` is bundled, and runs in a browser of its own with a profile on disk,
// since IndexedDB in memory would be faster than anyone's.
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { type BrowserContext, chromium } from '@playwright/test';
import { build } from 'esbuild';
import { findChromium } from '../../bin/chromium.js';
import { atEnd, end } from '../ending';
import { ROOT } from '../servers/server';
import type { Figures } from './page';

export type Library = Record<string, Figures>;

interface Settings {
  cases: string[];
  rounds: number;
  profile?: string;
}

const FOLDER = join(ROOT, 'bench/library/cases');

export const CASES = ['size', ...readdirSync(FOLDER).map((file) => file.replace(/\.ts$/, ''))];

async function bundle(entry: string, options: { minify?: boolean; external?: string[] } = {}): Promise<string> {
  const common = { absWorkingDir: ROOT, bundle: true, format: 'esm', write: false, logLevel: 'error' } as const;
  return (await build({ ...common, ...options, entryPoints: [entry] })).outputFiles[0]?.text ?? '';
}

async function measureSize(): Promise<Figures> {
  const kB = async (entry: string, external: string[] = []): Promise<number> =>
    gzipSync(await bundle(`packages/client/src/${entry}`, { minify: true, external }), { level: 9 }).length / 1000;
  return {
    main_gzip_kb: await kB('index.ts', ['./curves-fallback.ts']),
    fallback_gzip_kb: await kB('curves-fallback.ts'),
  };
}

/** Of all the browser's processes, with what they share counted once. */
async function residentMb(context: BrowserContext): Promise<number> {
  const session = await context.browser()?.newBrowserCDPSession();
  const { processInfo = [] } = (await session?.send('SystemInfo.getProcessInfo')) ?? {};
  await session?.detach();
  const kB = processInfo.map(({ id }) => /^Pss:\s+(\d+)/m.exec(readFileSync(`/proc/${id}/smaps_rollup`, 'utf8'))?.[1]);
  return (kB.reduce((sum, one) => sum + Number(one), 0) * 1024) / 1e6;
}

async function measureCase(name: string, { rounds, profile }: Settings): Promise<Figures> {
  const script = await bundle(join(FOLDER, `${name}.ts`));
  const server = createServer(({ url }, response) => {
    const [type, body] = url === '/case.js' ? ['text/javascript', script] : ['text/html', '<!doctype html>'];
    response.setHeader('content-type', `${type}; charset=utf-8`).end(body);
  }).listen(0, '127.0.0.1');
  atEnd(() => server.close().closeAllConnections());
  await once(server, 'listening');
  const folder = mkdtempSync(join(tmpdir(), 'keyward-bench-'));
  atEnd(() => rmSync(folder, { recursive: true, force: true }));
  const context = await chromium.launchPersistentContext(folder, { executablePath: findChromium() });
  atEnd(() => context.close());

  const page = await context.newPage();
  await page.exposeFunction('residentMb', () => residentMb(context));
  await page.exposeFunction('collectGarbage', () => page.requestGC());
  await page.goto(`http://127.0.0.1:${(server.address() as AddressInfo).port}/`);
  const profiler = profile ? await context.newCDPSession(page) : undefined;
  await profiler?.send('Profiler.enable');
  await profiler?.send('Profiler.start');
  const figures = await page.evaluate<Figures>(`import('/case.js').then(({ measure }) => measure(${rounds}))`);
  if (profile) {
    mkdirSync(profile, { recursive: true });
    writeFileSync(
      join(profile, `${name}.cpuprofile`),
      JSON.stringify((await profiler?.send('Profiler.stop'))?.profile),
    );
  }
  return { ...figures, browser: `Chromium ${context.browser()?.version()}` };
}

export async function measureLibrary(settings: Settings): Promise<Library> {
  const library: Library = {};
  for (const name of settings.cases) {
    console.error(`Measuring the library: ${name}`);
    library[name] = await (name === 'size' ? measureSize() : measureCase(name, settings).finally(end));
  }
  return library;
}
