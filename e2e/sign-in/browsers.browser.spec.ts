import {
  authorizationPath,
  checkLooks,
  enrolKey,
  enterAddress,
  expect,
  heading,
  keysInBrowser,
  PASSWORD,
  press,
  signInInBrowser,
  signUp,
  signUpWithVault,
  test,
} from '../harness';

/** The requests that are not for scripts or styles, from now on. */
function watch(page) {
  const seen = [];
  page.on('request', (request) => {
    const { pathname } = new URL(request.url());
    if (!/^\/_next|\.(ico|svg|png)$|webauthn-options$/.test(pathname))
      seen.push(`${request.method()} ${pathname.replace(/auth\/[\w-]{20,}$/, 'auth/:id')}`);
  });
  return seen;
}

test('a returning person gets an allowed key from the login page, and then in three requests', async ({
  newProfile,
  keyward,
  site,
}) => {
  const user = await signUpWithVault(keyward, { typed: 'mot de passe é🔑', costs: {} });
  const signInOn = (page) => signInInBrowser(page, keyward, { email: user.email, password: user.typed });

  // The first time, and with local storage blocked: the password is still asked for once.
  const blocked = await newProfile();
  await blocked.addInitScript(() =>
    Object.defineProperty(window, 'localStorage', {
      get: () => {
        throw new DOMException('Blocked', 'SecurityError');
      },
    }),
  );
  const keys = await keysInBrowser(blocked, keyward, site, () => signInOn(blocked).then(() => press(blocked, 'Allow')));
  expect(new URL(blocked.url()).hash).toBe('');

  // Without the SIMD build.
  const page = await newProfile();
  await page.context().route('**/*.wasm', (route) => route.abort());
  const seen = watch(page);
  expect(await keysInBrowser(page, keyward, site, () => signInOn(page))).toEqual(keys);
  expect(seen.splice(0).slice(3).sort()).toEqual([
    'GET /_/oauth2/auth/:id',
    'GET /callback',
    'POST /auth/login/authn-step',
    'POST /auth/login/key',
    'POST /backup-key-shares',
  ]);
  expect(await keysInBrowser(page, keyward, site)).toEqual(keys);
  expect(seen).toEqual(['GET /_/oauth2/auth', 'POST /auth/consent', 'GET /_/oauth2/auth/:id', 'GET /callback']);
});

test('Back goes one step back, and from the app to before the sign-in', async ({ page, keyward, site }) => {
  const user = await signUpWithVault(keyward);
  await page.goto('/');
  await page.goto(authorizationPath(site));
  await enterAddress(page, user.email);
  await press(page, 'Forgot your password?');
  await heading(page, 'Check your email');
  await page.goBack();
  await heading(page, 'Enter your password');
  await page.goBack();
  await expect(page.getByLabel('Email address')).toHaveValue(user.email);
  await signInInBrowser(page, keyward, { ...user, password: PASSWORD });
  await press(page, 'Allow');
  await page.waitForURL(`${site.redirect_uri}?code=*`);
  await page.goBack();
  await page.waitForURL(`${keyward.url}/`);
});

test('a browser without WebAssembly or WebAuthn is told so, and offered only what works', async ({
  newProfile,
  keyward,
}) => {
  const user = await signUp(keyward);
  await enrolKey(user);
  const at = async (missing) => {
    const page = await newProfile();
    await page.addInitScript((name) => delete window[name], missing);
    await page.goto('/account');
    await enterAddress(page, user.email);
    await heading(page, 'Enter your password');
    return page;
  };
  const lockedDown = await at('WebAssembly');
  await expect(lockedDown.getByText('has WebAssembly turned off')).toBeVisible();
  await expect(lockedDown.getByRole('button', { name: 'Sign in with your passkey' })).toBeVisible();
  await expect(lockedDown.getByRole('button', { name: 'Forgot your password?' })).toHaveCount(0);
  await checkLooks(lockedDown, 'no-wasm');

  const plain = await at('PublicKeyCredential');
  await expect(plain.getByRole('button', { name: /passkey/ })).toHaveCount(0);
  await plain.goBack();
  await plain.getByLabel('Email address').waitFor();
  await expect(plain.getByRole('button', { name: /passkey/ })).toHaveCount(0);
});
