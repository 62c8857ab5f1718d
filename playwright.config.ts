import { defineConfig } from '@playwright/test';
import { findChromium } from './bin/chromium.js';

export default defineConfig({
  testDir: `e2e/${process.env.KEYWARD_TEST_SUITE ?? ''}`,
  testMatch: '**/*.spec.ts',
  // These need Debian's nginx, Apache and PgBouncer, or take minutes: each has a script of its own.
  testIgnore: process.env.KEYWARD_TEST_SUITE ? [] : ['**/deployment/**', '**/faults/**'],
  workers: 2,
  fullyParallel: true,
  forbidOnly: true,
  timeout: 180_000,
  expect: { timeout: 30_000 },
  reporter: 'list',
  use: {
    locale: 'en-GB',
    actionTimeout: 45_000,
    launchOptions: { executablePath: findChromium(), args: ['--disable-quic'] },
  },
});
