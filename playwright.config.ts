import { defineConfig } from '@playwright/test';
import { findChromium } from './bin/chromium.js';

const launchOptions = { executablePath: findChromium(), args: ['--disable-quic'] };

/** These need Debian's servers or browsers, or take many minutes: each folder is a suite. */
const APART = '**/e2e/{browsers,deployment,faults}/**';

/** The files that cost most: they drive Chromium, start servers of their own or run many commands. */
const LONG = [
  // Signing in stays in `npm test`, and so do the seeded samples of the interruptions.
  '**/!(sign-in|sample|vault-interruptions|new-keys-interruptions).browser.spec.ts',
  '**/e2e/{import,operations}/*.spec.ts',
  '**/e2e/account/notifications.spec.ts',
  '**/e2e/admin/{cli,docs,settings}.spec.ts',
  '**/e2e/apps/{declared-apps,lifetimes}.spec.ts',
  '**/e2e/keys/sealing.spec.ts',
  '**/e2e/sync/{pages,passwords-client}.spec.ts',
  '**/e2e/upstream/operator.spec.ts',
];

const SUITES = {
  default: [{ testIgnore: [APART, ...LONG] }],
  long: [{ testMatch: LONG, testIgnore: APART }],
  browsers: [
    { name: 'firefox', testMatch: '**/e2e/browsers/*.spec.ts' },
    { name: 'webkit', testMatch: '**/e2e/browsers/*.spec.ts' },
  ],
  deployment: [
    { name: 'package', testMatch: 'deployment/package.spec.ts', fullyParallel: false },
    {
      name: 'two nodes',
      testMatch: ['deployment/*.spec.ts', '{sign-in,second-factors,vault}.browser.spec.ts'],
      testIgnore: 'package.spec.ts',
      // The demo app is not served through a proxy.
      grepInvert: /demo app/,
      use: {
        deployed: true,
        // The certificate is made for the run. Node and Apache are told to trust it, and do check it.
        launchOptions: { ...launchOptions, args: [...launchOptions.args, '--ignore-certificate-errors'] },
      },
    },
  ],
  faults: [
    { name: 'faults', testMatch: '**/e2e/faults/*.spec.ts' },
    { name: 'in full', grep: /@sampled/, timeout: 30 * 60_000 },
  ],
};

const suite = process.env.KEYWARD_TEST_SUITE ?? 'default';
if (!SUITES[suite]) throw new Error(`There is no suite "${suite}". Choose from: ${Object.keys(SUITES).join(', ')}`);
const isOfFeatures = suite === 'default' || suite === 'long';

export default defineConfig({
  testDir: 'e2e',
  testMatch: '**/*.spec.ts',
  projects: SUITES[suite],
  // The other suites start as an operator does, and with PostgreSQL's own settings.
  globalSetup: isOfFeatures ? './e2e/harness/template.ts' : undefined,
  // By default one more than a small machine has cores, since some tests spend their time waiting. Faults come one at a
  // time, so that no test's load is another's.
  workers: { default: 3, long: 3, faults: 1 }[suite] ?? 2,
  // Bundles are JavaScript already, and Babel would spend many seconds on each.
  build: { external: ['**/dist/**', '**/*.cjs'] },
  fullyParallel: true,
  forbidOnly: true,
  timeout: 180_000,
  expect: { timeout: 30_000 },
  reporter: 'list',
  use: { locale: 'en-GB', actionTimeout: 45_000, launchOptions },
});
