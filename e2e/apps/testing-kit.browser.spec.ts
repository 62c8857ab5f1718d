import { test } from '@playwright/test';
import { startKeyward } from '../../dist/testing.js';
import { authorizationPath, expect, freePort } from '../harness';

test('keyward/testing says why a start, a command, a sign-up or a sign-in failed', async ({ browser, page }) => {
  await expect(startKeyward({ PORT: 'eighty' })).rejects.toThrow(/did not start.*PORT/s);
  const keyward = await startKeyward({ PORT: String(await freePort()) });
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
});
