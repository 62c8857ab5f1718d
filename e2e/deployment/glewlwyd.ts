import { generateKeyPairSync, randomBytes } from 'node:crypto';
import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Agent } from '../harness/agent';
import { freePort, ROOT } from '../harness/keyward';
import { ORDINARY_USER, ordinaryFolder, run, startServer } from './programs';

/** Where bin/test.js keeps Debian's package. */
const DOWNLOADS = join(ROOT, 'node_modules/.cache/glewlwyd');

const randomSecret = () => randomBytes(16).toString('hex');

const MEDIA_TYPES = { html: 'text/html', css: 'text/css', js: 'application/javascript', json: 'application/json' };

const configuration = (folder, url) => `
  bind_address = "${url.hostname}"
  port = ${url.port}
  external_url = "${url.origin}"
  api_prefix = "api"
  login_url = "login.html"
  static_files_path = "${folder}/webapp/"
  static_files_mime_types = (${Object.entries(MEDIA_TYPES).map(([end, type]) => `{ extension = ".${end}"; mime_type = "${type}" }`)})
  log_mode = "console"
  log_level = "ERROR"
  cookie_secure = 0
  session_key = "GLEWLWYD2_SESSION_ID"
  admin_scope = "g_admin"
  profile_scope = "g_profile"
  hash_algorithm = "SHA512"
  user_module_path = "${folder}/usr/lib/glewlwyd/user"
  client_module_path = "${folder}/usr/lib/glewlwyd/client"
  user_auth_scheme_module_path = "${folder}/usr/lib/glewlwyd/scheme"
  plugin_module_path = "${folder}/usr/lib/glewlwyd/plugin"
  database = { type = "sqlite3"; path = "${folder}/glewlwyd.db" }
`;

async function unpack(folder, url) {
  await run('dpkg-deb', ['--extract', join(DOWNLOADS, readdirSync(DOWNLOADS)[0]), folder]);
  // Debian's pages link to their libraries, and to a folder where their settings should be.
  await run('cp', ['-rL', '/usr/share/glewlwyd/webapp', folder]);
  rmSync(join(folder, 'webapp/config.json'), { recursive: true });
  await run('cp', ['/usr/share/glewlwyd/templates/config.json', join(folder, 'webapp')]);
  if (ORDINARY_USER.uid) await run('chown', [String(ORDINARY_USER.uid), folder]);
  const schema = '.read usr/share/dbconfig-common/data/glewlwyd/install/sqlite3';
  await run('sqlite3', ['glewlwyd.db', 'pragma synchronous = off', schema], { cwd: folder, ...ORDINARY_USER });
  writeFileSync(join(folder, 'glewlwyd.conf'), configuration(folder, url));
}

function openIdPlugin(issuer) {
  const encoding = {
    publicKeyEncoding: { type: 'spki', format: 'pem' },
    privateKeyEncoding: { type: 'pkcs8', format: 'pem' },
  };
  const { privateKey, publicKey } = generateKeyPairSync('rsa', { modulusLength: 2048, ...encoding });
  const parameters = {
    iss: issuer,
    'jwt-type': 'rsa',
    'jwt-key-size': '256',
    key: privateKey,
    cert: publicKey,
    'jwks-show': true,
    'auth-type-code-enabled': true,
    'allowed-scope': ['openid'],
    'subject-type': 'public',
    'pkce-allowed': true,
    'name-claim': 'mandatory',
    'email-claim': 'mandatory',
    claims: [{ name: 'groups', 'user-property': 'groups', type: 'string', mandatory: true }],
    'session-management-allowed': true,
    'session-cookie-name': 'GLEWLWYD2_OIDC_SID',
    'session-cookie-expiration': 3600,
    'front-channel-logout-allowed': true,
    'back-channel-logout-allowed': true,
  };
  return { module: 'oidc', name: 'oidc', display_name: 'OpenID Connect', parameters };
}

/** A provider written in C, with its own pages, on loopback. It has one client, whose URIs are `keyward`'s. */
export async function startGlewlwyd({ redirectUri, logoutUri }) {
  // Cookies ignore ports, so it must not be `localhost`, as Keyward is.
  const url = new URL(`http://127.0.0.1:${await freePort()}`);
  const folder = ordinaryFolder();
  await unpack(folder, url);
  const command = [join(folder, 'usr/bin/glewlwyd'), '--config-file', join(folder, 'glewlwyd.conf')];
  const server = await startServer(command, { folder, port: Number(url.port) });
  const stop = () => server.stop().then(() => rmSync(folder, { recursive: true }));

  const admin = new Agent({ url: url.origin });
  async function call(method, path, body) {
    const answer = await admin.send(method, `/api${path}`, body);
    if (answer.status !== 200) throw new Error(`${path} answered ${answer.status}: ${answer.text}\n${server.output}`);
    return answer.body;
  }
  async function addProperties(kind, formats) {
    const module = await call('GET', `/mod/${kind}/database`);
    for (const [name, multiple] of Object.entries(formats))
      module.parameters['data-format'][name] = { multiple, read: true, write: true };
    await call('PUT', `/mod/${kind}/database`, module);
    await call('PUT', `/mod/${kind}/database/reset`);
  }

  const issuer = `${url.origin}/api/oidc`;
  const client = { client_id: 'keyward', client_secret: randomSecret() };
  try {
    // Its schema comes with this administrator.
    await call('POST', '/auth', { username: 'admin', password: 'password' });
    await call('PUT', '/profile/password', { old_password: 'password', password: randomSecret() });
    await addProperties('user', { groups: true });
    await addProperties('client', { backchannel_logout_uri: false, backchannel_logout_session_required: false });
    await call('PUT', '/scope/openid', {
      name: 'openid',
      display_name: 'Open ID',
      password_required: true,
      scheme: {},
    });
    await call('POST', '/mod/plugin/', openIdPlugin(issuer));
    await call('POST', '/client/', {
      ...client,
      name: 'Keyward',
      confidential: true,
      enabled: true,
      scope: [],
      redirect_uri: [redirectUri],
      authorization_type: ['code'],
      token_endpoint_auth_method: ['client_secret_basic', 'client_secret_post'],
      backchannel_logout_uri: logoutUri,
      backchannel_logout_session_required: '1',
    });
  } catch (error) {
    await stop();
    throw error;
  }

  const userOf = ({ password: _, ...person }) => ({ ...person, enabled: true, scope: ['openid', 'g_profile'] });
  return {
    issuer,
    client,
    stop,
    async addPerson(about) {
      const person = { ...about, password: randomSecret() };
      await call('POST', '/user/', { ...userOf(person), password: person.password });
      return person;
    },
    changePerson: (person) => call('PUT', `/user/${person.username}`, userOf(person)),
  };
}
