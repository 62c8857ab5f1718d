import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@playwright/test';

/** Gives a browser the session that `signUp` or `signIn` made over HTTP. */
export async function adoptSession(page, { agent }) {
  const cookies = [...agent.cookies.values()].filter(({ scope }) => scope === '/').map(({ pair }) => pair.split('='));
  await page
    .context()
    .addCookies(cookies.map(([name, value]) => ({ name, value, url: agent.keyward.url, httpOnly: true })));
}

const AXE = readFileSync(new URL(import.meta.resolve('axe-core/axe.min.js')), 'utf8');

const LOOKS = [
  { colorScheme: 'light', width: 320, forPictures: true },
  { colorScheme: 'dark', width: 1280, forPictures: true },
  // Colours do not depend on the width, nor the layout on the colours, so these two cover all four.
  { colorScheme: 'dark', width: 320 },
  { colorScheme: 'light', width: 1280 },
];

/** Runs in the page. Where the last look showed the same elements, only the rules of colour and layout can differ. */
async function audit(before) {
  const shown = [...document.body.querySelectorAll('*')].map((element) => Number(element.checkVisibility())).join('');
  const runOnly =
    shown === before ? ['color-contrast', 'link-in-text-block', 'scrollable-region-focusable'] : undefined;
  const { violations } = await window.axe.run({
    resultTypes: ['violations'],
    preload: false,
    rules: { 'document-title': { enabled: false } },
    ...(runOnly && { runOnly }),
  });
  return {
    shown,
    overflow: Math.max(document.documentElement.scrollWidth - innerWidth, 0),
    violations: violations.map(({ id, nodes }) => `${id}: ${nodes.map(({ html }) => html).join(' ')}`),
  };
}

/**
 * Checks the page as it stands in light and dark, on a phone and a desktop: nothing overflows, and axe finds nothing.
 * With KEYWARD_SCREENSHOTS set to a folder, it also saves a picture of each.
 */
export async function checkLooks(page, name) {
  // Pages look no different behind a proxy.
  if (test.info().project.use.deployed) return;
  // Not left to axe, which would not wait: Next.js takes the title away for a moment as it refreshes a page.
  await expect(page).toHaveTitle(/\S/);
  await page.mouse.move(0, 0);
  if (!(await page.evaluate(() => 'axe' in window))) await page.evaluate(AXE);
  const folder = process.env.KEYWARD_SCREENSHOTS;
  let last: { shown?: string } = {};
  for (const { colorScheme, width, forPictures } of LOOKS) {
    if (forPictures && !folder) continue;
    const label = `${name}-${colorScheme}-${width}`;
    await page.setViewportSize({ width, height: 760 });
    await page.emulateMedia({ colorScheme });
    if (folder) await page.screenshot({ path: join(folder, `${label}.png`), fullPage: true, caret: 'initial' });
    if (forPictures) continue;
    last = await page.evaluate(audit, last.shown);
    expect(last, label).toMatchObject({ overflow: 0, violations: [] });
  }
}

/**
 * Playwright stops intercepting when a page's last route is spent or removed, and a request that starts at that moment
 * never ends. So a page that gets a route also leaves one on its context, which matches nothing and stays.
 */
export function keepIntercepting(page) {
  const route = page.route.bind(page);
  page.route = async (...args) => {
    await page.context().route('http://nowhere.invalid/', (unused) => unused.abort());
    return route(...args);
  };
}

/** The page's next such request reaches the server, and its answer does not come back. */
export async function loseAnswer(page, method, url) {
  let isLost = false;
  await page.route(url, async (route) => {
    if (isLost || route.request().method() !== method) return route.fallback();
    isLost = true;
    await route.fetch();
    await route.abort();
  });
}
