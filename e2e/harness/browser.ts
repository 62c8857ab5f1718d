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
  { colorScheme: 'dark', width: 360 },
  { colorScheme: 'light', width: 360 },
  { colorScheme: 'dark', width: 1280 },
  { colorScheme: 'light', width: 1280 },
];

/**
 * Checks the page as it stands in light and dark, on a phone and a desktop: nothing overflows, and axe finds nothing.
 * With KEYWARD_SCREENSHOTS set to a folder, it also saves a picture of each.
 */
export async function checkLooks(page, name) {
  // Pages look no different behind a proxy.
  if (test.info().project.use.deployed) return;
  await page.mouse.move(0, 0);
  if (!(await page.evaluate(() => 'axe' in window))) await page.evaluate(AXE);
  for (const { colorScheme, width } of LOOKS) {
    const label = `${name}-${colorScheme}-${width}`;
    await page.setViewportSize({ width, height: 760 });
    await page.emulateMedia({ colorScheme });
    const folder = process.env.KEYWARD_SCREENSHOTS;
    if (folder) await page.screenshot({ path: join(folder, `${label}.png`), fullPage: true, caret: 'initial' });
    expect(await page.evaluate(() => document.documentElement.scrollWidth), label).toBeLessThanOrEqual(width);
    // Colours do not depend on the width, nor the layout on the colours, so two runs cover all four.
    if ((colorScheme === 'dark') !== (width === 360)) continue;
    const violations = await page.evaluate(async () =>
      (await window.axe.run({ resultTypes: ['violations'] })).violations.map(
        ({ id, nodes }) => `${id}: ${nodes.map(({ html }) => html).join(' ')}`,
      ),
    );
    expect(violations, label).toEqual([]);
  }
}
