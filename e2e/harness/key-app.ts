import { createHash, randomBytes } from 'node:crypto';
import { base64url, compactDecrypt, exportJWK, generateKeyPair } from 'jose';
import { authorizationPath, ok, tokenRequest } from './login';

/** An app's request for its key: where to send the person, and how to read the answer. */
export async function keyRequest(keyward, client, params = {}) {
  const { publicKey, privateKey } = await generateKeyPair('ECDH-ES', { crv: 'P-256' });
  const verifier = randomBytes(32).toString('base64url');
  const path = authorizationPath(client, {
    scope: 'openid app_key',
    keys_jwk: base64url.encode(JSON.stringify(await exportJWK(publicKey))),
    code_challenge: createHash('sha256').update(verifier).digest('base64url'),
    code_challenge_method: 'S256',
    ...params,
  });
  const redeem = (callback) =>
    tokenRequest(keyward, client, {
      grant_type: 'authorization_code',
      code: new URL(callback).searchParams.get('code'),
      redirect_uri: client.redirect_uri,
      code_verifier: verifier,
    });
  const open = async (jwe) => JSON.parse(new TextDecoder().decode((await compactDecrypt(jwe, privateKey)).plaintext));
  return { path, redeem, open, publicKey };
}

/**
 * The keys that an app gets in a browser. `onPages` takes whatever steps the hosted pages ask for. The app's
 * redirect URI must answer, as that of the `site` fixture does.
 */
export async function keysInBrowser(page, keyward, client, onPages = async () => {}, params = {}) {
  const { path, redeem, open } = await keyRequest(keyward, client, params);
  await page.goto(keyward.url + path, { waitUntil: 'commit' });
  await onPages();
  await page.waitForURL(`${client.redirect_uri}?*`);
  return open(ok(await redeem(page.url())).keys_jwe);
}
