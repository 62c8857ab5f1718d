// @ts-nocheck Further tests of the Next.js guide's app, which guides.spec.ts runs inside its project.
import { expect, test } from '@playwright/test';
import { connectKeyward } from 'keyward/testing';

/** Longer than a spent refresh token would still work. */
const GRACE_MS = 7000;

async function signIn(page, person, from = '/') {
  await page.goto(from);
  await page.getByRole('button', { name: 'Sign in' }).click();
  await connectKeyward().signIn(page, person);
}

const statusOf = async (request) => (await request.post('/api/notes')).status();

const keysIn = (page) =>
  page.evaluate(async () => {
    const done = (request) =>
      new Promise((resolve) => request.addEventListener('success', () => resolve(request.result)));
    const database = await done(indexedDB.open((await indexedDB.databases())[0].name));
    const values = await done(database.transaction('values').objectStore('values').getAll());
    database.close();
    let count = 0;
    JSON.stringify(values, (_, value) => (value instanceof CryptoKey ? count++ : value));
    return count;
  });

test('a server component refreshes again and again, until a sign-out at Keyward', async ({ browser, page }) => {
  const keyward = connectKeyward();
  const person = await keyward.addPerson(browser);
  await signIn(page, person, '/api/auth/signin');
  await page.getByLabel('New note').waitFor();
  expect(await keysIn(page)).toBeGreaterThan(0);

  // Only a refresh brings the group.
  await keyward.command('group', 'add', 'admins', person.email);
  await expect.poll(async () => (await page.request.get('/admin')).status()).toBe(200);
  await page.waitForTimeout(GRACE_MS);
  await page.reload();
  await expect(page.getByRole('heading')).toHaveText(`Notes of ${person.email}`);
  const shown = await (await page.request.get('/api/auth/session')).json();
  expect(Object.keys(shown).sort()).toEqual(['claims', 'delivery', 'expires', 'sub', 'user']);

  const forged = await page.request.post('/api/backchannel-logout', { form: { logout_token: 'a.b.c' } });
  expect([forged.status(), await statusOf(page.request)]).toEqual([400, 415]);

  // The refresh token outlives this, so only the back channel can end the app's session.
  await page.goto(`${keyward.url}/_/oauth2/sessions/logout`);
  await page.getByRole('button', { name: 'Sign out' }).click();
  await expect.poll(() => statusOf(page.request)).toBe(401);
  expect(await (await page.request.get('/api/auth/session')).json()).toEqual({});
  await page.goto('/');
  await expect(page.getByRole('button', { name: 'Sign in' })).toBeEnabled();
  expect(await keysIn(page)).toBe(0);
});

test('a reset is asked about, and signing out ends a copy of the cookie', async ({ browser, page, playwright }) => {
  const keyward = connectKeyward();
  const person = await keyward.addPerson(browser);
  await signIn(page, person);
  await page.getByLabel('New note').waitFor();
  const reset = await keyward.resetKeys(browser, person);
  await expect.poll(() => statusOf(page.request)).toBe(401);
  await signIn(page, reset);
  await page.getByRole('button', { name: 'I reset my password' }).click();
  await page.getByLabel('New note').waitFor();

  const copy = await playwright.request.newContext({ storageState: await page.context().storageState() });
  expect(await statusOf(copy)).toBe(415);
  await page.getByRole('button', { name: 'Sign out' }).click();
  await page.waitForURL('/sign-in');
  expect(await keysIn(page)).toBe(0);
  await expect.poll(() => statusOf(copy)).toBe(401);
});
