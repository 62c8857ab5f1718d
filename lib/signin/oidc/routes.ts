/** The protocol engine's endpoints. */
export const ROUTES = {
  authorization: '/_/oauth2/auth',
  token: '/_/oauth2/token',
  userinfo: '/_/oauth2/userinfo',
  jwks: '/_/oauth2/jwks',
  introspection: '/_/oauth2/introspect',
  revocation: '/_/oauth2/revoke',
  end_session: '/_/oauth2/sessions/logout',
  pushed_authorization_request: '/_/oauth2/par',
  device_authorization: '/_/oauth2/device/auth',
  // People type this one.
  code_verification: '/device',
};

const { jwks, userinfo, token, introspection, revocation, pushed_authorization_request, device_authorization } = ROUTES;

/** The endpoints that programs call, and so get JSON from whatever they accept, each with its methods. */
export const METHODS = new Map([
  ['/.well-known/openid-configuration', 'GET'],
  ['/.well-known/oauth-authorization-server', 'GET'],
  [jwks, 'GET'],
  [userinfo, 'GET, POST'],
  [token, 'POST'],
  [introspection, 'POST'],
  [revocation, 'POST'],
  [pushed_authorization_request, 'POST'],
  [device_authorization, 'POST'],
]);

/** What an app's request to sign out said. The question's page and its form carry it, so that each tab has its own. */
const SIGN_OUT_FIELDS = ['client_id', 'post_logout_redirect_uri', 'state', 'ui_locales'] as const;

export const signOutFields = (sent: Record<string, unknown>): Record<string, string | undefined> =>
  Object.fromEntries(SIGN_OUT_FIELDS.map((name) => [name, typeof sent[name] === 'string' ? sent[name] : undefined]));
