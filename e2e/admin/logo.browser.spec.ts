import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { adoptSession, checkLooks, expect, signUp, test } from '../harness';
import { externalDatabase } from '../harness/external-database';

test('a wide logo is shown wide', async ({ keyward, startKeyward, newProfile }) => {
  const KEYWARD_LOGO = join(keyward.folder, 'wide.png');
  const create = { width: 1200, height: 200, channels: 3, background: 'teal' };
  writeFileSync(KEYWARD_LOGO, await sharp({ create }).png().toBuffer());
  const branded = await startKeyward({ ...(await externalDatabase(keyward)), KEYWARD_LOGO });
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
});
