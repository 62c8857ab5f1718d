import { sealKeyring } from '../../../lib/vault-formats/vault';
import {
  Agent,
  authorizationPath,
  FIRST_PARTY,
  keyReplacement,
  Login,
  ok,
  passkeyVault,
  signIn,
  signUp,
  signUpWithPasskey,
} from '../../harness';
import { inLogin } from './flows';
import { asPerson } from './people';

async function approving({ keyward }) {
  const user = await signUp(keyward);
  const { id } = ok(await (await signIn(keyward, user)).api.post('/approvals', { commitment: 'A'.repeat(43) }), 201);
  return { ...asPerson(user, { approvals: id, message: 'approver-key', data: 'A'.repeat(87) }), once: true };
}

async function atProvider({ keyward, provider }, { path }) {
  const { sub } = provider.newUser();
  const login = await Login.begin(new Agent(keyward), authorizationPath(FIRST_PARTY));
  const events = { 'http://schemas.openid.net/event/backchannel-logout': {} };
  const answer = path.endsWith('callback') ? Object.fromEntries((await provider.callbackFor(login)).searchParams) : {};
  return inLogin(
    login,
    { upstream: provider.id, logout_token: await provider.sign({ sub, events }), ...answer },
    false,
  );
}

export const NEW_KEYS = [
  [/\/upstream/, atProvider],
  [/ \/approvals\/{id}/, approving],
  [/^POST \/approvals$/, async ({ keyward }) => asPerson(await signUp(keyward), { commitment: 'A'.repeat(43) })],
  [
    /^PUT .*\/keys$|\/current\/proof$/,
    async ({ keyward }, { path }) => {
      const user = await signUpWithPasskey(keyward);
      return { ...asPerson(user, (await keyReplacement(user)).body), once: path.endsWith('keys') };
    },
  ],
  [
    /^POST \/accounts\/{id}\/password$/,
    async ({ keyward }) => {
      const user = await signUpWithPasskey(keyward);
      return { ...asPerson(user, { keyring: await sealKeyring(user.vault), backup_version: 2 }), once: true };
    },
  ],
  [
    /\/vault$/,
    async ({ keyward }) => {
      const { body } = await passkeyVault(keyward);
      return { ...asPerson(await signUp(keyward, { account: false }), { ...body, needs: 'passkey' }), once: true };
    },
  ],
];
