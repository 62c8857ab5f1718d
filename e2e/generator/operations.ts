import { Agent, ok } from '../harness';
import { learnPatterns } from './instances';

const names = (list) => list.split(' ').filter(Boolean);

/** In both, names after a bar are optional. */
function byQuery(path, list) {
  const [required, optional = []] = list.split('|').map(names);
  const inPath = [...path.matchAll(/{(\w+)}/g)].map(([, name]) => ({ name, in: 'path', required: true, schema: {} }));
  const inQuery = [...required, ...optional].map((name) => ({ name, required: required.includes(name) }));
  return {
    method: 'GET',
    path,
    parameters: [...inPath, ...inQuery.map((one) => ({ ...one, in: 'query', schema: {} }))],
  };
}

function byForm(path, list) {
  const [required, optional = []] = list.split('|').map(names);
  const properties = Object.fromEntries([...required, ...optional].map((name) => [name, {}]));
  const content = { 'application/x-www-form-urlencoded': { schema: { type: 'object', properties, required } } };
  return { method: 'POST', path, parameters: [], requestBody: { content } };
}

const CLIENT = 'client_id client_secret';
const AUTHORIZATION = `redirect_uri response_type scope code_challenge code_challenge_method | state nonce prompt \
max_age login_hint ui_locales acr_values response_mode keys_jwk dpop_jkt`;

/** What takes input from outside and is not in the OpenAPI document: the protocol's endpoints, and pages. */
const UNLISTED = [
  byQuery('/_/oauth2/auth', `client_id ${AUTHORIZATION} id_token_hint`),
  byQuery('/_/oauth2/auth/{uid}', ''),
  byForm('/_/oauth2/par', `${CLIENT} ${AUTHORIZATION}`),
  byForm('/_/oauth2/token', `${CLIENT} grant_type code code_verifier redirect_uri refresh_token device_code | scope`),
  byForm('/_/oauth2/introspect', `${CLIENT} token | token_type_hint`),
  byForm('/_/oauth2/revoke', `${CLIENT} token | token_type_hint`),
  byForm('/_/oauth2/userinfo', 'access_token | scope'),
  byForm('/_/oauth2/device/auth', `${CLIENT} scope | nonce login_hint acr_values max_age`),
  byQuery(
    '/_/oauth2/sessions/logout',
    'client_id | id_token_hint post_logout_redirect_uri state logout_hint ui_locales',
  ),
  byQuery('/device', '| user_code'),
  byQuery('/auth/login', 'login_challenge'),
  byQuery('/auth/consent/review', 'consent_challenge'),
  byQuery('/auth/device', 'xsrf | user_code client_id address problem'),
  byQuery('/auth/sign-out', 'xsrf | client_id'),
  byQuery('/auth/error', 'error | error_description'),
  byQuery('/auth/upstream/failed', '| upstream reason login_challenge'),
  byQuery('/profile/{id}', ''),
  byQuery('/unsubscribe', 'token'),
  byQuery('/account/notifications', 'page'),
  byQuery('/admin/people', '| search group status after'),
  byQuery('/admin/people/{id}', ''),
  byQuery('/admin/apps/{id}', ''),
  byQuery('/admin/audit', '| person app kind before'),
];

export async function listOperations(keyward) {
  const { paths } = ok(await new Agent(keyward).get('/openapi.json'));
  const listed = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({ ...operation, path, method: method.toUpperCase() })),
  );
  await learnPatterns(listed.map(({ parameters, requestBody }) => [parameters, requestBody]));
  return [...listed, ...UNLISTED].map((operation) => ({ ...operation, name: `${operation.method} ${operation.path}` }));
}
