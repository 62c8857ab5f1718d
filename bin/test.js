// Installs and builds what is needed, finds a browser, then runs the tests: without an argument the unit and
// end-to-end tests, and with one that suite of playwright.config.ts. Further arguments go to Playwright.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { findChromium } from './chromium.js';
import { bundledNode, root, run } from './commands.js';
import { install, prepare } from './prepare.js';

/** @type {Record<string, string[]>} The Debian packages that a suite needs. */
const PACKAGES = {
  browsers: 'dbus-daemon firefox-esr fonts-liberation webkit2gtk-driver xauth xvfb'.split(' '),
  deployment: 'apache2-bin caddy git libapache2-mod-auth-openidc nginx openssl pgbouncer postgresql systemd'.split(' '),
  faults: ['postgresql'],
};

/** @type {Record<string, string[]>} The same from conda-forge. Each gets node_modules/.cache/conda/<name>. */
const CONDA_PACKAGES = { deployment: ['cryptography>=50'] };

const mayInstall = process.getuid?.() === 0 && existsSync('/etc/debian_version');

/**
 * @param {string} script
 * @param {string[]} args
 */
const runTool = (script, ...args) =>
  run(bundledNode(), [join(root, 'node_modules', script), ...args], { stdio: 'inherit' });

/** @param {string[]} names */
function installPackages(names) {
  if (!mayInstall) {
    console.error(`These tests need Debian packages: sudo apt-get install ${names.join(' ')}`);
    process.exit(1);
  }
  console.error(`Installing the Debian packages ${names.join(', ')}.`);
  const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' };
  run('apt-get', ['update', '-qq']);
  run('apt-get', ['install', '-qqy', '--no-install-recommends', ...names], { env });
}

async function ensureBrowser() {
  const { chromium } = await import('@playwright/test');
  if (findChromium() || existsSync(chromium.executablePath())) return;
  console.error('No Chromium found in KEYWARD_TEST_BROWSER or on the PATH.');
  if (mayInstall) installPackages(['chromium-headless-shell', 'fonts-liberation']);
  else runTool('@playwright/test/cli.js', 'install', 'chromium');
}

/** @param {string} name */
const hasPackage = (name) => /^Status: .* installed$/m.test(`${spawnSync('dpkg-query', ['--status', name]).stdout}`);

/** @param {string} suite */
function ensurePackages(suite) {
  const missing = (PACKAGES[suite] ?? []).filter((name) => !hasPackage(name));
  if (missing.length > 0) installPackages(missing);
  for (const spec of CONDA_PACKAGES[suite] ?? []) {
    const prefix = join(root, 'node_modules/.cache/conda', spec.replace(/[<>=].*/, ''));
    if (existsSync(join(prefix, 'bin'))) continue;
    if (spawnSync('micromamba', ['--version']).error) {
      console.error(`These tests need ${spec} from conda-forge. Put micromamba on the PATH, and they install it.`);
      process.exit(1);
    }
    run('micromamba', [
      'create',
      '--yes',
      '--quiet',
      '--prefix',
      prefix,
      '--override-channels',
      '-c',
      'conda-forge',
      spec,
    ]);
  }
}

/**
 * Installed, Glewlwyd's package starts a service on every interface, with a well-known administrator's password. So it
 * is only downloaded, for its test to unpack, and only its libraries and pages are installed.
 */
function ensureGlewlwyd() {
  const folder = join(root, 'node_modules/.cache/glewlwyd');
  mkdirSync(folder, { recursive: true });
  const pages = ['glewlwyd-common', 'sqlite3'].filter((name) => !hasPackage(name));
  if (pages.length > 0) installPackages(pages);
  if (readdirSync(folder).length === 0) run('apt-get', ['download', '-qq', 'glewlwyd'], { cwd: folder });
  const { stdout } = spawnSync('dpkg-deb', ['--field', ...readdirSync(folder), 'Depends'], { cwd: folder });
  const libraries = (`${stdout}`.match(/\blib[\w.+-]+/g) ?? []).filter((name) => !hasPackage(name));
  if (libraries.length > 0) installPackages(libraries);
}

const [suite, ...options] = process.argv.slice(2);
await prepare({ pages: true });
if (suite !== 'browsers') await ensureBrowser();
if (suite) {
  ensurePackages(suite);
  // Better Auth and Glewlwyd, as providers for Keyward to stand behind.
  if (suite === 'deployment') {
    install(join(root, 'bench/peer'));
    ensureGlewlwyd();
  }
  process.env.KEYWARD_TEST_SUITE = suite;
} else {
  runTool('vitest/vitest.mjs', 'run');
}
runTool('@playwright/test/cli.js', 'test', ...options);
