import type { Browser, Page } from '@playwright/test';
import argon2 from 'argon2';
import { DEFAULT_COSTS } from '@/lib/vault-formats/parameters';
import { PASSWORD } from './client/password';
import { median } from './measure/statistics';
import type { Cluster } from './servers/database';
import { type Keyward, startKeyward } from './servers/keyward';

const VISITS = 5;
const EMAIL = 'visitor@example.com';

interface Visit {
  /** As sent, so compressed: every script that has loaded once the page is idle and awaits its first key. */
  javascript_kb: number;
  /** From handing the password to the worker until its answer. */
  argon2_ms: number;
  keys_while_hashing: number;
  /** From a key's press to the next frame. */
  slowest_key_ms: number;
}

export type LoginPage = Visit & { browser: string; argon2_native_ms: number; argon2_ratio: number };

interface Probe {
  hashing?: [from: number, to?: number];
  keyDelays: number[];
}

declare const window: Window & typeof globalThis & { probe: Probe };

/** Runs in the page, before its own scripts. */
function installProbe(): void {
  const probe: Probe = { keyDelays: [] };
  window.probe = probe;
  const { postMessage } = Worker.prototype;
  Worker.prototype.postMessage = function (this: Worker, message: unknown) {
    const from = performance.now();
    probe.hashing = [from];
    this.addEventListener('message', () => Object.assign(probe, { hashing: [from, performance.now()] }));
    postMessage.call(this, message);
  };
  addEventListener('keydown', ({ timeStamp }) => {
    const [from = Number.POSITIVE_INFINITY, to = Number.POSITIVE_INFINITY] = probe.hashing ?? [];
    if (timeStamp < from || timeStamp > to) return;
    requestAnimationFrame(() => probe.keyDelays.push(performance.now() - timeStamp));
  });
}

async function visit(page: Page, { app }: Keyward): Promise<Visit> {
  await page.addInitScript(installProbe);
  const { url, redeem } = app.authorize();
  await page.goto(url.href, { waitUntil: 'networkidle' });
  const scriptBytes = await page.evaluate(() =>
    (performance.getEntriesByType('resource') as PerformanceResourceTiming[])
      .filter(({ name }) => new URL(name).pathname.endsWith('.js'))
      .reduce((sum, { encodedBodySize }) => sum + encodedBodySize, 0),
  );

  await page.getByLabel('Email address').fill(EMAIL);
  await page.keyboard.press('Enter');
  await page.getByLabel('Password', { exact: true }).fill(PASSWORD);
  // The sign-in waits here, so that the page is still there to be asked.
  const asked = Promise.withResolvers<void>();
  await page.route('**/authn-step', (route) => asked.promise.then(() => route.continue()));
  await page.keyboard.press('Enter');
  await page.waitForFunction(() => window.probe.hashing, null, { polling: 5 });
  while (await page.evaluate(() => window.probe.hashing?.length === 1)) await page.keyboard.type('xx', { delay: 10 });
  await page.evaluate(() => new Promise(requestAnimationFrame));
  const { hashing: [from = 0, to = 0] = [], keyDelays } = await page.evaluate(() => window.probe);

  await page.route('**/_/oauth2/auth/*', async (route) => {
    const { location = '' } = (await route.fetch({ maxRedirects: 0 })).headers();
    await route.fulfill({ body: location });
  });
  asked.resolve();
  await page.waitForURL('**/_/oauth2/auth/*');
  await redeem(new URL(await page.locator('body').innerText()));
  return {
    javascript_kb: scriptBytes / 1000,
    argon2_ms: to - from,
    keys_while_hashing: keyDelays.length,
    slowest_key_ms: Math.max(...keyDelays),
  };
}

async function timeNativeArgon2(): Promise<number> {
  const { memory: memoryCost, iterations: timeCost, parallelism } = DEFAULT_COSTS;
  const began = performance.now();
  await argon2.hash(PASSWORD, { memoryCost, timeCost, parallelism });
  return performance.now() - began;
}

/** Signs in on the hosted page in Chromium, each time with an empty cache. */
export async function measureLoginPage(cluster: Cluster, browser: Browser): Promise<LoginPage> {
  console.error('Measuring the login page');
  const keyward = await startKeyward(await cluster.createDatabase('login_page'));
  await keyward.signUp(EMAIL);
  const visits: Visit[] = [];
  const native: number[] = [];
  while (visits.length < VISITS) {
    const page = await browser.newPage({ locale: 'en-GB' });
    visits.push(await visit(page, keyward).finally(() => page.close()));
    native.push(await timeNativeArgon2());
  }
  const all = (figure: keyof Visit): number[] => visits.map((one) => one[figure]);
  return {
    browser: `Chromium ${browser.version()}`,
    javascript_kb: Math.max(...all('javascript_kb')),
    argon2_ms: median(all('argon2_ms')),
    argon2_native_ms: median(native),
    argon2_ratio: median(all('argon2_ms')) / median(native),
    keys_while_hashing: all('keys_while_hashing').reduce((sum, keys) => sum + keys),
    slowest_key_ms: Math.max(...all('slowest_key_ms')),
  };
}
