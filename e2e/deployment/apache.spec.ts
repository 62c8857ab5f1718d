import { expect, freePort, heading, press, signInInBrowser, signUpInBrowser, test } from '../harness';
import { startApache } from './servers';

test('Apache with mod_auth_openidc signs a person in, and admits by group', async ({ page, newProfile, keyward }) => {
  const port = await freePort();
  const wiki = `https://127.0.0.1:${port}`;
  const client = await keyward.addClient({ name: 'Wiki', redirectUri: `${wiki}/oidc/callback` });
  const apache = await startApache(keyward.folder, { port, issuer: keyward.url, client, tls: keyward.tls });
  try {
    await page.goto(`${wiki}/page`);
    const user = await signUpInBrowser(page, keyward);
    await press(page, 'Allow');
    await heading(page, `Hello ${user.email}`);
    expect((await page.goto(`${wiki}/staff`)).status()).toBe(401);

    await keyward.json('group', 'add', 'staff', user.email);
    const later = await newProfile();
    await later.goto(`${wiki}/staff`);
    await signInInBrowser(later, keyward, user);
    await heading(later, `Hello ${user.email}`);
  } finally {
    await apache.stop();
  }
});
