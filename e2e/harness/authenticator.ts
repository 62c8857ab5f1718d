/** Chromium's virtual authenticator, which verifies its user and has PRF unless told otherwise. */
export async function plugIn(page, options = {}) {
  const devtools = await page.context().newCDPSession(page);
  await devtools.send('WebAuthn.enable');
  const { authenticatorId } = await devtools.send('WebAuthn.addVirtualAuthenticator', {
    options: {
      protocol: 'ctap2',
      ctap2Version: 'ctap2_1',
      transport: 'internal',
      hasResidentKey: true,
      hasUserVerification: true,
      isUserVerified: true,
      hasPrf: true,
      ...options,
    },
  });
  return { send: (command, params) => devtools.send(`WebAuthn.${command}`, { authenticatorId, ...params }) };
}

/** The virtual authenticator picks an autofill suggestion unasked, which would cut every other journey short. */
export const withoutAutofill = (page) =>
  page.addInitScript(() => {
    PublicKeyCredential.isConditionalMediationAvailable = async () => localStorage.getItem('autofill') !== null;
  });

/** A passkey's PRF secret cannot be moved to another authenticator, so the profile around it is emptied instead. */
export async function forgetEverything(page, origin) {
  await page.goto(`${origin}/healthz`);
  await page.evaluate(() => [localStorage.clear(), sessionStorage.clear()]);
  await page.context().clearCookies();
}
