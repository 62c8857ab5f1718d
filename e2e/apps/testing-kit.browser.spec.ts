import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { test } from '@playwright/test';
import { connectKeyward, startKeyward } from '../../dist/testing.js';
import { authorizationPath, expect, freePort, scratchFolder } from '../harness';

test('keyward/testing says why a start, a command, a sign-up or a sign-in failed', async ({ browser, page }) => {
  await expect(startKeyward({ PORT: 'eighty' })).rejects.toThrow(/did not start.*PORT/s);
  const messages = scratchFolder();
  writeFileSync(join(messages, 'fr-CA.json'), JSON.stringify({ 'login.address.label': "L''adresse de courriel 📧" }));
  const keyward = await startKeyward({ PORT: String(await freePort()), KEYWARD_MESSAGES_DIR: messages });
  try {
    await expect(keyward.addApp({ redirectUri: 'nowhere' })).rejects.toThrow(/client add.*: .*redirect/is);
    const redirect_uri = `${keyward.url}/healthz`;
    const { clientId: client_id, clientSecret } = await keyward.addApp({ redirectUri: redirect_uri });
    expect(clientSecret.length).toBeGreaterThan(31);

    const person = await keyward.addPerson(browser, { email: 'Ada@Example.com' });
    expect(person).toMatchObject({ email: 'ada@example.com', recoveryKey: expect.stringContaining('-') });
    await expect(keyward.addPerson(browser, person)).rejects.toThrow('has signed up already');

    const signIn = async (who, app = { client_id, redirect_uri }) => {
      await page.goto(keyward.url + authorizationPath(app));
      await keyward.signIn(page, who);
    };
    await expect(signIn(person, { client_id: 'unknown', redirect_uri })).rejects.toThrow('not set up correctly');
    await expect(signIn({ ...person, email: 'nobody@example.com' })).rejects.toThrow('has no password');
    await expect(signIn({ ...person, password: 'not the password' })).rejects.toThrow('That is not your password');

    // In French with an operator's words, to an app whose page has all that Keyward's might.
    const french = await browser.newPage({ locale: 'fr-CA' });
    const lookalike = `<meta charset="utf-8"><main><p role="alert">Bienvenue</p><label>Password <input></label>
      ${['Sign in', 'Se connecter', 'Allow', 'Unlock'].map((name) => `<button onclick="remove()">${name}</button>`).join('')}`;
    const site = createServer((_, response) => response.setHeader('content-type', 'text/html').end(lookalike));
    const home = `http://127.0.0.1:${await freePort()}/auth/callback`;
    site.listen(new URL(home).port, '127.0.0.1').unref();
    const other = await keyward.addApp({ redirectUri: home, clientId: 'carnet', clientSecret: 's'.repeat(32) });
    expect(other).toEqual({ issuer: keyward.url, clientId: 'carnet', clientSecret: 's'.repeat(32) });
    await french.goto(keyward.url + authorizationPath({ client_id: 'carnet', redirect_uri: home }));
    await expect(french.locator('html')).toHaveAttribute('lang', 'fr-CA');
    await connectKeyward().signIn(french, person);
    await expect(french.getByRole('button')).toHaveCount(4);
    await expect(french.getByLabel('Password')).toHaveValue('');
    await french.close();
    site.close().closeAllConnections();

    // In a popup that closes itself once it has a code.
    await page.context().addInitScript(() => location.search.startsWith('?code=') && window.close());
    await page.goto('about:blank');
    const opened = page.waitForEvent('popup');
    await page.evaluate((url) => void window.open(url), keyward.url + authorizationPath({ client_id, redirect_uri }));
    const popup = await opened;
    await keyward.signIn(popup, person);
    await expect.poll(() => popup.isClosed()).toBe(true);
  } finally {
    await keyward.stop();
  }
  await expect(fetch(`${keyward.url}/healthz`)).rejects.toThrow();
  expect(connectKeyward).toThrow('No Keyward is running');
});
