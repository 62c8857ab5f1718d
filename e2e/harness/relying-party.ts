import * as oidc from 'openid-client';

/** An app written with openid-client. */
export async function relyingParty(keyward, client, authentication = oidc.ClientSecretBasic(client.client_secret)) {
  const execute = [oidc.allowInsecureRequests, oidc.enableNonRepudiationChecks];
  const config = await oidc.discovery(new URL(keyward.url), client.client_id, undefined, authentication, { execute });
  /** `visit` plays the browser: it takes the authorization URL, and returns the one that the app is called at. */
  const signIn = async (params, visit, { push = false, DPoP } = {}) => {
    const [pkceCodeVerifier, expectedState, expectedNonce] = [
      oidc.randomPKCECodeVerifier(),
      oidc.randomState(),
      oidc.randomNonce(),
    ];
    const request = {
      redirect_uri: client.redirect_uri,
      scope: 'openid email profile offline_access',
      code_challenge: await oidc.calculatePKCECodeChallenge(pkceCodeVerifier),
      code_challenge_method: 'S256',
      state: expectedState,
      nonce: expectedNonce,
      ...params,
    };
    const url = push
      ? await oidc.buildAuthorizationUrlWithPAR(config, request, { DPoP })
      : oidc.buildAuthorizationUrl(config, request);
    const checks = { pkceCodeVerifier, expectedState, expectedNonce };
    return oidc.authorizationCodeGrant(config, await visit(url), checks, undefined, { DPoP });
  };
  return { config, signIn };
}
