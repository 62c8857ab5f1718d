import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { adoptSession, checkLooks, expect, signUp, test } from '../harness';
import { externalDatabase } from '../harness/external-database';

test('a wide logo is shown wide', async ({ keyward, startKeyward, newProfile }) => {
  const KEYWARD_LOGO = join(keyward.folder, 'wide.png');
  const KEYWARD_NAME = 'Example Corporation';
  const create = { width: 1200, height: 200, channels: 3, background: 'teal' };
  writeFileSync(KEYWARD_LOGO, await sharp({ create }).png().toBuffer());
  const branded = await startKeyward({ ...(await externalDatabase(keyward)), KEYWARD_LOGO, KEYWARD_NAME });
  const page = await newProfile({ baseURL: branded.url });
  const expectWide = async (name) => {
    await page.goto('/account');
    const logo = page.locator('img[src="/logo"]');
    await expect(logo).toHaveJSProperty('naturalWidth', 576);
    expect((await logo.boundingBox()).width).toBeGreaterThan(120);
    await checkLooks(page, name);
  };
  await expectWide('wide-logo-sign-in');
  await adoptSession(page, await signUp(branded));
  await expectWide('wide-logo-account');

  await page.setViewportSize({ width: 360, height: 760 });
  const bar = page.getByRole('banner');
  const avatar = await bar.locator('a[href="/account/addresses"] > :first-child').boundingBox();
  const signOut = await bar.getByRole('button', { name: 'Sign out' }).boundingBox();
  expect(avatar.x + avatar.width).toBeLessThanOrEqual(signOut.x);
});
