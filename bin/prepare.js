// Brings a checkout to a runnable state: installs and builds whatever is missing or out of date.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, relative } from 'node:path';

export const root = dirname(import.meta.dirname);
export const isCheckout = existsSync(join(root, 'lib'));

const SOURCE_FOLDERS = ['app', 'lib', 'messages'];
const SOURCE_FILES = ['package.json', 'package-lock.json', 'next.config.js', 'bin/prepare.js'];

/** @param {string} path */
const readIfPresent = (path) => (existsSync(path) ? readFileSync(path, 'utf8') : undefined);

export function bundledNode() {
  const folder = dirname(createRequire(import.meta.url).resolve('node/package.json'));
  return join(folder, 'bin', process.platform === 'win32' ? 'node.exe' : 'node');
}

/**
 * Runs a command to its end and exits if it fails. Its output goes to stderr, which keeps `--json` output clean.
 * @param {string} command
 * @param {string[]} args
 * @param {import('node:child_process').SpawnSyncOptions} [options]
 */
export function run(command, args, options) {
  const { status, error } = spawnSync(command, args, { cwd: root, stdio: ['ignore', 2, 2], ...options });
  if (error) console.error(`Could not run ${command}: ${error.message}`);
  if (status !== 0) process.exit(status ?? 1);
}

function isInstalled() {
  const { dependencies, devDependencies } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  return Object.entries({ ...dependencies, ...devDependencies }).every(([name, version]) => {
    const manifest = readIfPresent(join(root, 'node_modules', name, 'package.json'));
    return manifest !== undefined && JSON.parse(manifest).version === version;
  });
}

function sourceDigest() {
  const files = SOURCE_FOLDERS.flatMap((folder) =>
    readdirSync(join(root, folder), { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile() && !entry.name.endsWith('.test.ts'))
      .map((entry) => relative(root, join(entry.parentPath, entry.name))),
  );
  const hash = createHash('sha256');
  for (const file of [...SOURCE_FILES, ...files.sort()]) hash.update(`${file}\0${readIfPresent(join(root, file))}\0`);
  return hash.digest('hex');
}

async function buildServer() {
  const { build } = await import('esbuild');
  await build({
    absWorkingDir: root,
    entryPoints: { cli: 'lib/cli/main.ts', 'key-server-client': 'lib/keyserver/client/index.ts' },
    outdir: 'dist',
    bundle: true,
    splitting: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
    logLevel: 'error',
  });
}

function buildPages() {
  console.error('Building Keyward. This happens once, and after each update.');
  run(bundledNode(), [join(root, 'node_modules/next/dist/bin/next'), 'build'], {
    env: { ...process.env, NODE_ENV: 'production', NEXT_TELEMETRY_DISABLED: '1' },
  });
}

/**
 * @param {string} folder
 * @param {string} digest
 * @param {() => void | Promise<void>} build
 */
async function refresh(folder, digest, build) {
  const stamp = join(root, folder, 'source-digest');
  if (readIfPresent(stamp) === digest) return;
  await build();
  mkdirSync(dirname(stamp), { recursive: true });
  writeFileSync(stamp, digest);
}

/** @param {{ pages: boolean }} needs */
export async function prepare({ pages }) {
  if (!isInstalled()) {
    console.error('Installing dependencies.');
    run('npm', ['ci', '--include=dev', '--no-audit', '--no-fund', '--loglevel=error'], {
      shell: process.platform === 'win32',
    });
  }
  const digest = sourceDigest();
  await refresh('dist', digest, buildServer);
  if (pages) await refresh('.next', digest, buildPages);
}

if (process.argv[1] === import.meta.filename) await prepare({ pages: true });
