import { createHash, randomBytes } from 'node:crypto';
import { base64url, CompactEncrypt, compactDecrypt, exportJWK, generateKeyPair } from 'jose';
import { encryptAppKeys } from '../../lib/vault-formats/keys-jwe';
import { deriveSharingKeys } from '../../lib/vault-formats/sharing';
import { sealKeyring } from '../../lib/vault-formats/vault';
import { authorizationPath, consent, ok, tokenRequest } from './login';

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

/** What the consent page adds to its request, for a user of `signUpWithVault` and the authorization request at `path`. */
export async function keyFields({ id: identityId, vault }, client, path) {
  const owner = { identityId, keyGroup: client.key_group ?? client.client_id };
  const recipient = JSON.parse(Buffer.from(new URLSearchParams(path.split('?')[1]).get('keys_jwk'), 'base64url'));
  return {
    keys_jwe: await encryptAppKeys(vault, owner, recipient),
    sharing: { keys: await deriveSharingKeys(vault, owner), proof: (await sealKeyring(vault)).proof },
  };
}

/** Plays the consent page for a signed-in user, and returns the URL at the app that it leads to. */
export const allowKeys = async (user, client, path) =>
  consent(user.agent, await user.agent.follow(path), await keyFields(user, client, path));

/** An app's tokens for a signed-in user with a vault, who is thereby in its directory. */
export async function sharingTokens(user, client, scope = 'openid app_key sharing') {
  const { path, redeem, open } = await keyRequest(user.agent.keyward, client, { scope });
  const tokens = ok(await redeem(await allowKeys(user, client, path)));
  return { ...tokens, keys: await open(tokens.keys_jwe) };
}

/** The server cannot read one, so any of the right shape will do. */
export const anyKeysJwe = (publicKey) =>
  new CompactEncrypt(new Uint8Array(1)).setProtectedHeader({ alg: 'ECDH-ES', enc: 'A256GCM' }).encrypt(publicKey);
