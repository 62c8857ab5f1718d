// Brings a checkout to a runnable state: installs and builds whatever is missing or out of date.
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildPages, buildServer } from './build.js';
import { readManifest, root, run, sourceFiles } from './commands.js';

export const isCheckout = existsSync(join(root, 'lib'));

const BUILD_FILES = ['package.json', 'package-lock.json', 'next.config.ts', 'bin/build.js', 'bin/notices.js'];

/** @param {string} path */
const readIfPresent = (path) => (existsSync(path) ? readFileSync(path, 'utf8') : undefined);

/** @param {string} folder */
function isInstalled(folder) {
  const { dependencies, devDependencies } = readManifest(folder);
  return Object.entries({ ...dependencies, ...devDependencies }).every(([name, version]) => {
    const manifest = readIfPresent(join(folder, 'node_modules', name, 'package.json'));
    return manifest !== undefined && JSON.parse(manifest).version === version;
  });
}

/** @param {string} folder */
export function install(folder) {
  if (isInstalled(folder)) return;
  console.error('Installing dependencies.');
  // An npm command that runs this passes its own options on, such as --global or --dry-run.
  const inherited = ['--global=false', '--dry-run=false', '--prefix=.'];
  run('npm', ['ci', '--include=dev', '--no-audit', '--no-fund', '--loglevel=error', ...inherited], {
    cwd: folder,
    env: { ...process.env, KEYWARD_INSTALLING: '1' },
    shell: process.platform === 'win32',
  });
}

function sourceDigest() {
  const hash = createHash('sha256');
  for (const file of [...BUILD_FILES, ...sourceFiles()]) hash.update(`${file}\0${readIfPresent(join(root, file))}\0`);
  return hash.digest('hex');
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
  writeFileSync(stamp, digest);
}

/** @param {{ pages: boolean }} needs */
export async function prepare({ pages }) {
  install(root);
  const digest = sourceDigest();
  await refresh('dist', digest, buildServer);
  if (pages) await refresh('.next', digest, buildPages);
}

// As npm's `prepare` script this builds what `npm pack` and an install from git ship. `install` above triggers it too.
if (process.argv[1] === import.meta.filename && !process.env.KEYWARD_INSTALLING) await prepare({ pages: true });
