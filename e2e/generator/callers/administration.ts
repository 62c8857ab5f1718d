import { bearer, newEmail, ok, signUp, turnOnTotp, withToken } from '../../harness';
import { serviceToken } from '../../harness/admin';
import { cookiesOf } from './flows';
import { withArchive } from './people';

/** A service with the admin API's scope. `more` makes what it is to work on. */
const service = (more) => async (world, operation) => {
  const token = await serviceToken(world.keyward, world.app, 'admin notifications');
  const known = await more(world, withToken(world.keyward, token));
  return { headers: bearer(token), known, once: /^DELETE|restore$/.test(operation.name) };
};

async function anApp({ site }, admin) {
  const settings = {
    redirect_uris: [`${site}/callback`],
    post_logout_redirect_uris: [`${site}/bye`],
    ...Object.fromEntries(
      ['backchannel_logout', 'logo', 'tos', 'policy'].map((use) => [`${use}_uri`, `${site}/${use}`]),
    ),
  };
  const { client_id } = ok(await admin.post('/admin/api/apps', { name: 'Target', ...settings }), 201);
  // A public key made for this file, whose private half was not kept.
  const key = { kty: 'OKP', crv: 'Ed25519', x: 'D0vQwpIcr-esS2hOE3mU1mSjUVQYXCtjBcfL4brofxc', kid: 'one' };
  const keys = {
    jwks: (random) => random.pick([null, { keys: [key] }]),
    jwks_uri: (random) => random.pick([null, `${site}/keys`]),
  };
  return { ...settings, ...keys, apps: client_id, force: 'true', public: false };
}

const aboutPerson = ({ id, email }) => ({
  people: id,
  profile: id,
  identity_id: id,
  person: email,
  search: email,
  after: email,
  email: newEmail,
  kind: 'user',
  status: 'active',
  before: 1000,
  since: '2020-01-01',
  until: '2100-01-01T00:00:00Z',
});

async function aRetainedVault({ keyward }) {
  const user = await withArchive(keyward);
  ok(await user.api.delete(`/backup-archives/${user.archiveId}`, { reason: 'deletion' }), 204);
  return { people: user.id, vault_id: user.archiveId };
}

const aPerson = async ({ keyward }) => aboutPerson(await signUp(keyward));

function pageReader({ administrator, app }) {
  const known = { ...aboutPerson(administrator), apps: app.client_id, app: app.client_id, page: '1' };
  return { headers: cookiesOf(administrator.agent), known };
}

export const ADMINISTRATION = [
  [/ \/(admin\/(?!api)|profile|account\/notifications)/, pageReader],
  [/ (\/admin\/api)?\/apps/, service(anApp)],
  [/\/restore$/, service(aRetainedVault)],
  [/\/factors$/, service(async ({ keyward }) => aboutPerson(await turnOnTotp(await signUp(keyward))))],
  [/^GET \/admin\/api/, service(({ administrator }) => ({ ...aboutPerson(administrator), administrator: 'true' }))],
  [/ \/(admin\/api|notifications$)/, service(aPerson)],
];
