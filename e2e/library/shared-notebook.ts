// What people do in the demo's shared notebooks.
import { adoptSession, expect, PASSWORD, press } from '../harness';

export async function enterDemo(page, user) {
  await adoptSession(page, user);
  await page.goto('/demo?start=1', { waitUntil: 'commit' });
  await press(page, 'Allow');
  await page.getByLabel('Password', { exact: true }).fill(PASSWORD);
  await press(page, 'Unlock');
  await page.getByLabel('New note').waitFor();
}

/** Gives the space's id. */
export async function makeNotebook(page, name) {
  await press(page, 'Make a shared notebook');
  await page.getByLabel('Its name').fill(name);
  await press(page, 'Make it');
  await page.getByRole('heading', { name }).waitFor();
  return page.url().split('/').at(-1);
}

export const rowOf = (page, text) => page.getByRole('listitem').filter({ has: page.getByText(text, { exact: true }) });

export async function write(page, text) {
  await page.getByLabel('New note').fill(text);
  await press(page, 'Save note');
  await expect(rowOf(page, text)).toBeVisible();
}

export async function makeLink(page, button) {
  await press(page, button);
  await press(page, 'Make the link');
  const url = await page.getByRole('dialog').locator('code').textContent();
  await press(page, 'Done');
  return url;
}
