import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, relative } from 'node:path';

export const root = dirname(import.meta.dirname);

/** @param {string} folder */
export const readManifest = (folder) => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));

const SOURCE_FOLDERS = ['app', 'lib', 'messages', 'packages/client/src'];

/** What the product is built from, as paths from the root. */
export const sourceFiles = () =>
  SOURCE_FOLDERS.flatMap((folder) => readdirSync(join(root, folder), { recursive: true, withFileTypes: true }))
    .filter((entry) => entry.isFile() && !entry.name.endsWith('.test.ts'))
    .map((entry) => relative(root, join(entry.parentPath, entry.name)))
    .sort();

/**
 * Runs a command to its end and exits if it fails. Its output goes to stderr, which keeps `--json` output clean.
 * Output that `options` send to a pipe is shown only on failure.
 * @param {string} command
 * @param {string[]} args
 * @param {import('node:child_process').SpawnSyncOptions} [options]
 */
export function run(command, args, options) {
  const { status, error, stdout } = spawnSync(command, args, { cwd: root, stdio: ['ignore', 2, 2], ...options });
  if (error) console.error(`Could not run ${command}: ${error.message}`);
  if (status === 0) return;
  if (stdout) console.error(String(stdout));
  process.exit(status ?? 1);
}

/** Before it, `node:sqlite` lacks what `keyward import` needs. */
const OLDEST_NODE = '24.9.0';

/** @param {string} version */
const hostIsAtLeast = (version) => process.versions.node.localeCompare(version, 'en', { numeric: true }) >= 0;

export const hostIsAsNew = () => hostIsAtLeast(readManifest(root).dependencies.node);

/** The Node that Keyward runs on, which the install script of the `node` package puts in place. */
export function bundledNode() {
  const folder = dirname(createRequire(import.meta.url).resolve('node/package.json'));
  const node = join(folder, 'bin', process.platform === 'win32' ? 'node.exe' : 'node');
  if (existsSync(node)) return node;
  if (hostIsAtLeast(OLDEST_NODE)) return process.execPath;
  console.error(
    `Keyward needs Node ${OLDEST_NODE} or later: install it, or install Keyward again and let the script of "node" run.`,
  );
  process.exit(1);
}
