import {
  Agent,
  adoptSession,
  authorizationPath,
  checkLooks,
  choosePassword,
  enterAddress,
  enterCode,
  enterPassword,
  expect,
  heading,
  Login,
  leaks,
  newEmail,
  ok,
  PASSWORD,
  press,
  recordRequests,
  saveRecoveryKey,
  signInInBrowser,
  signUp,
  signUpInBrowser,
  test,
} from '../harness';

test.describe('a newcomer', () => {
  test.use({ direct: true });

  test('tries the demo app, and signs in again after a restart', async ({ startKeyward, newProfile }) => {
    const keyward = await startKeyward({ SMTP_URL: '', KEYWARD_TRUSTED_PROXIES: '' });
    const page = await newProfile({ baseURL: keyward.url });
    const sent = recordRequests(page);
    const password = ' pässwörd of the öttér 🔑 ';

    await page.goto('/');
    await checkLooks(page, 'landing');
    await page.getByRole('link', { name: 'Try the demo app' }).click();
    await heading(page, 'Sign in');
    await checkLooks(page, 'address');
    await enterAddress(page, ' Newcomer@Example.com ');

    await heading(page, 'Check your email');
    await checkLooks(page, 'code');
    const [inbox] = await Promise.all([page.waitForEvent('popup'), page.getByText('Open the local inbox').click()]);
    const code = await inbox.locator('code').textContent();
    await checkLooks(inbox, 'inbox');
    await inbox.close();
    await expect.poll(() => keyward.output).toContain(code);
    await page.getByLabel('Code').fill(`${code.slice(0, 3)} ${code.slice(3)} `);

    await choosePassword(page, 'seven77');
    await expect(page.getByText('Use at least 8 characters.')).toBeVisible();
    await choosePassword(page, 'newcomer123');
    await expect(page.getByText('This would be guessed quickly.')).toBeVisible();
    await checkLooks(page, 'create-password');
    await choosePassword(page, password);
    await heading(page, 'Save your recovery key');
    await checkLooks(page, 'recovery-key');
    await saveRecoveryKey(page);

    await expect(page.getByText('It gets an encryption key of its own')).toBeVisible();
    await checkLooks(page, 'consent');
    await press(page, 'Allow');
    await expect(page.getByText('Signed in as newcomer@example.com')).toBeVisible();
    await page.getByLabel('New note').fill('Buy oat milk');
    await press(page, 'Save note');
    await expect(page.getByRole('listitem')).toContainText('Buy oat milk');
    await expect(page.getByRole('region', { name: 'What the server holds' }).locator('code')).toHaveText(/^eyJ/);
    await checkLooks(page, 'demo');

    await keyward.stop();
    await keyward.start();
    const later = await newProfile({ baseURL: keyward.url });
    const sentLater = recordRequests(later);
    await later.goto('/demo');
    await press(later, 'Sign in with Keyward');
    await enterAddress(later, 'newcomer@example.com');
    await enterPassword(later, password.trim());
    await expect(later.getByText('That is not your password.')).toBeVisible();
    await checkLooks(later, 'password');
    await enterPassword(later, password.normalize('NFD'));
    await expect(later.getByRole('listitem')).toContainText('Buy oat milk');

    await press(later, 'Sign out');
    await heading(later, 'Sign out of Keyward?');
    await checkLooks(later, 'sign-out');
    await press(later, 'Sign out');
    await press(later, 'Sign in with Keyward');
    await expect(later.getByLabel('Email address')).toBeVisible();

    const traffic = [...sent, ...sentLater].join('\n');
    expect(traffic).toContain('hash_base64');
    const secrets = { typed: password.trim(), decomposed: password.trim().normalize('NFD'), note: 'Buy oat milk' };
    expect(leaks(traffic, secrets)).toEqual([]);
  });
});

test('the demo and the inbox answer no request that came through a proxy', async ({ agent }) => {
  for (const path of ['/demo', '/dev/inbox', '/demo/api/auth/csrf']) {
    expect((await agent.get(path)).status, path).toBe(404);
  }
  expect((await agent.get('/')).text).not.toContain('/demo');
});

test('someone who signs in by code is offered a password, and may decline', async ({ page, keyward, site }) => {
  const email = newEmail();
  await page.goto(authorizationPath(site, { scope: 'openid email' }));
  await enterAddress(page, email);
  await page.getByLabel('Code').fill('000 00');
  await press(page, 'Continue');
  await expect(page.getByText('Enter the six digits')).toBeVisible();
  await enterCode(page, keyward.mailbox, email);
  await heading(page, 'Add a password?');
  await press(page, 'Not now');
  await press(page, 'Cancel');
  await page.waitForURL(`${site.redirect_uri}?error=access_denied*`);

  await page.goto(authorizationPath(site, { acr_values: '2' }));
  await choosePassword(page, PASSWORD);
  await press(page, 'Not now');
  await press(page, 'Allow');
  await page.waitForURL(`${site.redirect_uri}?code=*`);
  expect(keyward.mailbox.to(email).filter(({ subject }) => /^\d{6}/.test(subject))).toHaveLength(1);
});

test('two tabs, reload and Back all lead somewhere', async ({ page, keyward, site }) => {
  const email = newEmail();
  const second = await page.context().newPage();
  await Promise.all([page.goto(authorizationPath(site, { acr_values: '2' })), second.goto('/account/keys')]);
  const loginUrl = page.url();

  await enterAddress(page, email);
  await heading(page, 'Check your email');
  await page.reload();
  await enterCode(page, keyward.mailbox, email);
  await heading(page, 'Create a password');
  await page.reload();
  await choosePassword(page, PASSWORD);
  await heading(page, 'Save your recovery key');
  await page.reload();
  await press(page, 'Not now');
  await press(page, 'Allow');
  await page.waitForURL(`${site.redirect_uri}?code=*`);

  await page.goto(loginUrl);
  await heading(page, 'This step is already done');
  await page.getByRole('link', { name: `Back to ${site.name}` }).click();
  await page.waitForURL(new URL('/', site.redirect_uri).href);

  await signInInBrowser(second, keyward, { email, password: PASSWORD });
  await heading(second, 'Your keys');
});

test('an expired flow offers to start again', async ({ page, keyward, site }) => {
  await page.goto(authorizationPath(site, { state: 'kept', acr_values: '2' }));
  const challenge = new URL(page.url()).searchParams.get('login_challenge');
  const email = newEmail();
  await enterAddress(page, email);
  await heading(page, 'Check your email');
  await keyward.sql`update flows set expires_at = now() - interval '1 minute' where id = ${challenge}`;
  await enterCode(page, keyward.mailbox, email);
  await heading(page, 'This sign-in has expired');
  await checkLooks(page, 'expired');
  await page.getByRole('link', { name: 'Start again' }).click();
  await signUpInBrowser(page, keyward);
  await press(page, 'Allow');
  await page.waitForURL(/state=kept/);
});

test('a login link in another browser does nothing for whoever began the flow', async ({ page, keyward, site }) => {
  const stranger = new Agent(keyward);
  const { challenge } = await Login.begin(stranger, authorizationPath(site));
  const link = `/auth/login?login_challenge=${challenge}`;
  const victim = await signUp(keyward);
  const tryIt = async () => {
    await page.goto(link);
    await heading(page, 'This sign-in began in another browser');
    await expect(page.getByRole('textbox')).toHaveCount(0);
    const body = JSON.stringify({ login_challenge: challenge, identity_id: victim.id });
    const init = { method: 'POST', headers: { 'content-type': 'application/json' }, body };
    expect(await page.evaluate(async (init) => (await fetch('/auth/login/session', init)).status, init)).toBe(403);
  };
  await tryIt();
  await adoptSession(page, victim);
  await tryIt();

  expect((await stranger.follow(`/_/oauth2/auth/${challenge}`)).searchParams.get('code')).toBeNull();
  expect((await stranger.get('/auth/userinfo')).status).toBe(401);
  expect(ok(await victim.api.get('/auth/userinfo')).sub).toBe(victim.id);
});

test('an app that asks for a choice of person gets one', async ({ page, keyward, site }) => {
  const user = await signUp(keyward);
  await adoptSession(page, user);
  await page.goto(authorizationPath(site, { prompt: 'select_account', ui_locales: 'fr' }));
  await heading(page, 'Connexion');
  await checkLooks(page, 'choose');
  await page.getByRole('button', { name: user.email }).click();
  await press(page, 'Autoriser');
  await page.waitForURL(`${site.redirect_uri}?code=*`);
});

test('a password form sends nothing before its script has loaded', async ({ page, keyward }) => {
  const { email } = await signUp(keyward);
  await page.goto('/account');
  await enterAddress(page, email);
  await heading(page, 'Enter your password');
  const url = page.url();
  await page.goto('/healthz');
  await page.route('**/_next/static/**/*.js', (route) => route.abort());
  await page.goto(url);
  const sent = recordRequests(page);
  await page.getByLabel('Password').fill(PASSWORD);
  await page.getByLabel('Password').press('Enter');
  await page.locator('form').evaluate((form) => form.requestSubmit());
  await page.evaluate(() => fetch('/healthz'));
  const urls = sent.map((request) => request.split('\n')[0].replace(keyward.url, ''));
  expect(urls.filter((url) => !url.startsWith('/icon.svg'))).toEqual(['/healthz']);
});

test('pages cannot be framed, leak no referrer, and load at most 170 kB of script before input', async ({ page }) => {
  const scripts = [];
  page.on('request', (request) => request.resourceType() === 'script' && scripts.push(request));
  const response = await page.goto('/account', { waitUntil: 'networkidle' });
  await heading(page, 'Sign in');
  expect(response.headers()).toMatchObject({
    'referrer-policy': 'no-referrer',
    'content-security-policy': expect.stringMatching(
      /^default-src 'none';(?!.*'unsafe-inline').*frame-ancestors 'none'/,
    ),
  });
  const sizes = await Promise.all(scripts.map(async (request) => (await request.sizes()).responseBodySize));
  const total = sizes.reduce((sum, size) => sum + size);
  test.info().annotations.push({ type: 'script bytes', description: String(total) });
  expect(total).toBeGreaterThan(50_000);
  expect(total).toBeLessThanOrEqual(170_000);
  // What HTTP/1.1 fetches at once.
  const awaited = (await response.text()).match(/<(script src|link rel="stylesheet")(?![^>]*noModule)/g);
  expect(awaited).toHaveLength(6);

  const encodings = ['gzip, br', 'gzip', 'gzip, br;q=0'].map(async (accepted) => {
    const script = await fetch(scripts[0].url(), { headers: { 'accept-encoding': accepted } });
    return [script.headers.get('content-encoding'), await script.text()];
  });
  const source = await (await scripts[0].response()).text();
  expect(await Promise.all(encodings)).toEqual(['br', 'gzip', 'gzip'].map((encoding) => [encoding, source]));
});
