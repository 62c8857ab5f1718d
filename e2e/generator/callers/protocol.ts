import { hash } from 'node:crypto';
import { appTokens, authorizationPath, signUp } from '../../harness';
import { cookiesOf } from './flows';

const VERIFIER = 'v'.repeat(43);
const PKCE = { code_challenge: hash('sha256', VERIFIER, 'base64url'), code_challenge_method: 'S256' };
const SCOPE = 'openid email offline_access';
const GRANTS = [
  'authorization_code',
  'refresh_token',
  'client_credentials',
  'urn:ietf:params:oauth:grant-type:device_code',
];

const oneOf = (values) => (random) => random.pick(values);

/** An app, and the browser of someone who has allowed it. */
async function appWithUser({ keyward, app, site }, { path }) {
  let calls = 0;
  const user = await signUp(keyward);
  const tokens = await appTokens(user, app, SCOPE);
  const known = {
    ...app,
    ...tokens,
    ...PKCE,
    grant_type: () => GRANTS[calls++ % GRANTS.length],
    code_verifier: VERIFIER,
    response_type: 'code',
    token: oneOf([tokens.access_token, tokens.refresh_token]),
    id_token_hint: tokens.id_token,
    post_logout_redirect_uri: `${site}/bye`,
    prompt: oneOf(['login', 'consent', 'none', 'select_account']),
    response_mode: oneOf(['query', 'form_post', 'fragment']),
    login_hint: user.email,
    max_age: '60',
    acr_values: '2',
    ui_locales: 'fr en',
    user_code: 'BCDF-GHJK',
  };
  const withCode = async () => {
    const { location } = await user.agent.get(authorizationPath(app, { scope: SCOPE, ...PKCE }));
    return { known: { code: location.searchParams.get('code') ?? '' } };
  };
  return { known, headers: cookiesOf(user.agent), each: path.endsWith('/token') ? withCode : undefined };
}

export const PROTOCOL = [[/ \/(_\/oauth2\/[\w/]+|device|auth\/(device|sign-out|error))$/, appWithUser]];
