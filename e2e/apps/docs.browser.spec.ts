import { once } from 'node:events';
import { expect, freePort, keysInBrowser, PASSWORD, press, signInInBrowser, signUpWithVault, test } from '../harness';
import { codeBlocks, runExample, startModule } from '../harness/docs';

test("the docs' app signs someone in, and their scripts fetch the vault and derive an app's key", async ({
  page,
  keyward,
  site,
}) => {
  const PORT = String(await freePort());
  const client = await keyward.addClient({ redirectUri: `http://localhost:${PORT}/callback` });
  const env = { ISSUER: keyward.url, CLIENT_ID: client.client_id, CLIENT_SECRET: client.client_secret, PORT };
  const app = startModule(
    codeBlocks('openid-connect.md', 'js').find((code) => code.includes('openid-client')),
    env,
  );
  const user = await signUpWithVault(keyward);
  try {
    await once(app.stdout, 'data');
    await page.goto(`http://localhost:${PORT}`);
    await signInInBrowser(page, keyward, { ...user, password: PASSWORD });
    await press(page, 'Allow');
    await expect(page.getByText(`Hello, ${user.email}`)).toBeVisible();
  } finally {
    app.kill();
  }

  const { app_key } = await keysInBrowser(page, keyward, site, () => press(page, 'Allow'));
  const BACKUP = await runExample('sign-in-api.md', { ISSUER: keyward.url, EMAIL: user.email, PASSWORD });
  const derived = await runExample('keys.md', { BACKUP, PASSWORD, IDENTITY_ID: user.id, KEY_GROUP: site.client_id });
  expect(JSON.parse(derived)).toEqual(app_key);
});
