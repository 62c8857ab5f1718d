import { generate } from 'otplib';
import {
  Agent,
  anyKeysJwe,
  authorizationPath,
  bearer,
  enrolKey,
  FIRST_PARTY,
  keyRequest,
  Login,
  newEmail,
  ok,
  signUp,
  turnOnTotp,
} from '../../harness';

export const cookiesOf = ({ cookies }) => ({ cookie: [...cookies.values()].map(({ pair }) => pair).join('; ') });

const begin = (keyward, params = {}, agent = new Agent(keyward)) =>
  Login.begin(agent, authorizationPath(FIRST_PARTY, { acr_values: '2', ...params }));

export const inLogin = (login, known, once = true) => ({
  headers: { ...cookiesOf(login.agent), ...bearer(login.token) },
  known: { login_challenge: login.challenge, identity_id: login.identityId, ...known },
  once,
});

async function identified(keyward, email, params, extra) {
  const login = await begin(keyward, params);
  ok(await login.identify(email, extra));
  return login;
}

async function pastPassword(keyward, user, params) {
  const login = await identified(keyward, user.email, params);
  ok(await login.step('prehashed_password', user.password));
  return login;
}

async function pastCode(keyward, email, extra) {
  const login = await identified(keyward, email, {}, extra);
  await login.passCode();
  return login;
}

const resetting = async (keyward) => pastCode(keyward, (await signUp(keyward)).email, { password_reset: true });

/** For each step, a login that waits for it, and the right answer. */
const STEPS = {
  async emailed_code(keyward) {
    const login = await identified(keyward, newEmail());
    return [login, { code: await keyward.mailbox.code(login.email) }];
  },
  async prehashed_password(keyward) {
    const user = await signUp(keyward);
    return [await identified(keyward, user.email), user.password];
  },
  account_creation: async (keyward) => [await pastCode(keyward, newEmail())],
  reset_password: async (keyward) => [await resetting(keyward), { keep_keys: undefined }],
  async totp(keyward) {
    const user = await turnOnTotp(await signUp(keyward));
    await keyward.sql`update totp_factors set last_step = last_step - 3 where identity_id = ${user.id}`;
    return [await pastPassword(keyward, user), { metadata: { code: await generate({ secret: user.totpSecret }) } }];
  },
  async webauthn(keyward) {
    const user = await signUp(keyward);
    const key = await enrolKey(user);
    ok(await user.api.patch(`/identities/${user.id}`, { mfa_method: 'webauthn' }), 204);
    const login = await pastPassword(keyward, user);
    return [login, { metadata: key.get(login.offered.metadata.publicKey) }];
  },
};

async function atStep({ keyward }, _operation, random) {
  const method_name = random.pick(Object.keys(STEPS));
  const [login, answer] = await STEPS[method_name](keyward);
  return inLogin(login, { method_name, ...answer });
}

async function withPasskey({ keyward }) {
  const key = await enrolKey(await signUp(keyward));
  const login = await begin(keyward);
  const each = async () => {
    const { publicKey } = ok(await login.agent.post('/auth/login/webauthn-options', inLogin(login).known));
    return { known: { credential: key.get(publicKey) } };
  };
  return { ...inLogin(login), each };
}

async function atConsent({ keyward, app }, { method }) {
  const { agent, id } = await signUp(keyward);
  const url = await agent.follow(authorizationPath(app, { scope: 'openid email' }));
  const known = {
    identity_id: id,
    consented_scopes: ['openid', 'email'],
    keys_jwe: undefined,
    backup_version: undefined,
  };
  return {
    headers: cookiesOf(agent),
    known: { ...known, ...Object.fromEntries(url.searchParams) },
    once: method !== 'GET',
  };
}

async function delivering({ keyward, trustedApp }) {
  const user = await signUp(keyward);
  const { path, publicKey } = await keyRequest(keyward, trustedApp);
  const login = await Login.begin(new Agent(keyward), path);
  ok(await login.identify(user.email));
  ok(await login.step('prehashed_password', user.password));
  const keys_jwe = await anyKeysJwe(publicKey);
  return inLogin(login, { keys_jwe, backup_version: 1, sharing: undefined });
}

async function choosingSession({ keyward }) {
  const { agent, id } = await signUp(keyward);
  return inLogin(await begin(keyward, { prompt: 'select_account' }, agent), { identity_id: id });
}

async function atCallback({ keyward }) {
  const { agent } = await signUp(keyward);
  const each = async () => {
    const { location } = await agent.get(authorizationPath());
    return { known: { code: location.searchParams.get('code') } };
  };
  return { headers: cookiesOf(agent), known: { state: '/account/security' }, each };
}

async function resuming({ keyward }) {
  const login = await pastPassword(keyward, await signUp(keyward));
  return { headers: cookiesOf(login.agent), known: { uid: login.challenge }, once: true };
}

export const FLOWS = [
  [/\/authn-step$/, atStep],
  [/\/passkey$/, withPasskey],
  [/\/login\/key$/, delivering],
  [/ \/auth\/consent/, atConsent],
  [/\/login\/session$/, choosingSession],
  [/\/callback$/, atCallback],
  [/{uid}$/, resuming],
  [/\/auth\/backup$/, async ({ keyward }) => inLogin(await pastPassword(keyward, await signUp(keyward)), {}, false)],
  [/\/login\/draft-key$/, async ({ keyward }) => inLogin(await pastCode(keyward, newEmail()), {}, false)],
  [/\/login\/recovery$/, async ({ keyward }) => inLogin(await resetting(keyward), {}, false)],
  [
    /\/authn-steps$/,
    async ({ keyward }) =>
      inLogin(await identified(keyward, (await signUp(keyward)).email), { method_name: 'prehashed_password' }, false),
  ],
  [/ \/auth\/(login|identities|reset)/, async ({ keyward }) => inLogin(await begin(keyward), {}, false)],
];
