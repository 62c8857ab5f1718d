// `npm test`: installs and builds what is needed, finds a browser, then runs the unit and end-to-end tests.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { findChromium } from './chromium.js';
import { bundledNode, prepare, root, run } from './prepare.js';

/**
 * @param {string} script
 * @param {string[]} args
 */
const runTool = (script, ...args) =>
  run(bundledNode(), [join(root, 'node_modules', script), ...args], { stdio: 'inherit' });

async function ensureBrowser() {
  const { chromium } = await import('@playwright/test');
  if (findChromium() || existsSync(chromium.executablePath())) return;
  if (process.getuid?.() === 0 && existsSync('/etc/debian_version')) {
    console.error('No Chromium found in KEYWARD_TEST_BROWSER or on the PATH. Installing the Debian package.');
    run('apt-get', ['update', '-qq']);
    run('apt-get', ['install', '-qqy', 'chromium'], { env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' } });
  } else {
    console.error('No Chromium found in KEYWARD_TEST_BROWSER or on the PATH. Downloading one with Playwright.');
    runTool('@playwright/test/cli.js', 'install', 'chromium');
  }
}

await prepare({ pages: true });
await ensureBrowser();
runTool('vitest/vitest.mjs', 'run');
runTool('@playwright/test/cli.js', 'test');
