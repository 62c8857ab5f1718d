// A sound request for each route that changes an account, and for each command that does.
import { randomBytes } from 'node:crypto';
import { generate } from 'otplib';
import { xor } from '../../lib/sync/key-server/protocol/kdf';
import { newRecoveryKey } from '../../lib/vault-formats/recovery-key';
import { proofOf, sealKeyring } from '../../lib/vault-formats/vault';
import { wrapVaultKey } from '../../lib/vault-formats/wraps';
import {
  Agent,
  anyKeysJwe,
  authorizationPath,
  backupOf,
  FIRST_PARTY,
  identified,
  keyReplacement,
  keyRequest,
  Login,
  linkCode,
  newEmail,
  newPasswordHash,
  ok,
  passkeyVault,
  SoftKey,
  signIn,
} from '../harness';
import { newChallenge, PasswordApp } from '../sync/challenge';
import { anyPassword, hex } from '../sync/key-server';

const bytes = (count) => randomBytes(count).toString('base64url');

/** The kinds of person that a change applies to: see `newPerson`. */
const [ACCOUNT, PASSWORD, ADDRESS] = [['password', 'passkey'], ['password'], ['address']];
const ANYONE = [...ACCOUNT, ...ADDRESS];

/**
 * `prepare(user, world)` gets a session of its own and changes nothing. It returns the request as a function, or as
 * `send` beside what identifies its credential. `needs` names what the person must have: see `FURNISHINGS`.
 */
const change = (prepare, { on = ACCOUNT, needs = [] } = {}) => ({ prepare, on, needs });

/** A request with the session's token, or with an administrator's. Its path is that of the route, with these values. */
const call = (body, { values, ...terms } = {}) => ({ ...change(undefined, terms), body, values });

const nextVersion = async (user) => (await backupOf(user)).version + 1;
const newPassword = () => ({ prehashed_password: newPasswordHash(), backup_data: 'another vault' });
const newShare = ({ accountId }) => ({ account_id: accountId, share: bytes(32), other_share_hash: bytes(32) });

async function askForApproval(user) {
  const { api } = await signIn(user.api.keyward, user);
  return { id: ok(await api.post('/approvals', { commitment: bytes(32) }), 201).id, message: 'approver-key' };
}

const otherSession = async (user) => ({ id: (await signIn(user.api.keyward, user)).sessionId });
const withPasskey = { needs: ['passkey'], values: ({ otherKey }) => ({ id: otherKey.id }) };

const BY_SESSION = {
  'DELETE /access/{id}': call(undefined, { values: otherSession }),
  'DELETE /sessions/{id}': call(undefined, { values: otherSession }),
  'DELETE /sessions': call(),
  'DELETE /sessions/current': call(undefined, { on: ANYONE }),
  'POST /auth/logout': call(undefined, { on: ANYONE }),
  'PUT /sessions/current/identity': call(({ second }) => ({ identity_id: second.id }), { needs: ['second'] }),
  'PUT /sessions/current/proof': call(async ({ vault }) => ({ proof: await proofOf(vault.key) })),
  'DELETE /identities/{id}/apps/{client_id}': call(undefined, { needs: ['consent'], values: (_, { app }) => app }),
  'DELETE /sync-devices/{id}': call(undefined, { needs: ['sync'], values: ({ syncDeviceId: id }) => ({ id }) }),
  'POST /accounts/{id}/app-tokens': call(() => ({ name: 'Tablet' })),
  'DELETE /accounts/{id}/app-tokens/{token_id}': call(undefined, {
    needs: ['keychain'],
    values: ({ passwords }) => ({ token_id: passwords.id }),
  }),

  'POST /identities/{id}/account': call(newPassword, { on: ADDRESS }),
  'POST /identities/{id}/vault': call(async (_, { keyward }) => (await passkeyVault(keyward)).body, { on: ADDRESS }),
  'DELETE /identities/{id}': call(undefined, { on: ADDRESS }),
  'DELETE /accounts/{id}': call(),
  'POST /accounts/{id}/reset': call(
    async ({ api, accountId }) => ({ code: ok(await api.post(`/accounts/${accountId}/reset`, {}), 202).code }),
    { on: PASSWORD },
  ),
  'PUT /accounts/{id}/backup': call(async (user) => ({ data: 'junk', version: await nextVersion(user) }), {
    on: PASSWORD,
  }),
  'PUT /accounts/{id}/keys': call(async (user) => (await keyReplacement(user)).body),
  'PUT /accounts/{id}/key-wraps': call(async (user) => ({
    ...(await wrapVaultKey(user.vault.key, newRecoveryKey())),
    backup_version: (await backupOf(user)).version,
  })),
  'POST /accounts/{id}/password': call(
    async (user) => ({
      ...newPassword(),
      backup_version: await nextVersion(user),
      keyring: await sealKeyring(user.vault),
    }),
    { on: ['passkey'] },
  ),
  'PUT /accounts/{id}/password': call(
    async (user) => ({
      old_prehashed_password: user.password,
      new_prehashed_password: newPasswordHash(),
      backup_data: 'another vault',
      backup_version: await nextVersion(user),
    }),
    { on: PASSWORD },
  ),
  'PUT /accounts/{id}/password/reset': call(newPassword),
  'DELETE /backup-archives/{id}': call(() => ({ reason: 'deletion' }), {
    on: PASSWORD,
    needs: ['archive'],
    values: ({ archiveId: id }) => ({ id }),
  }),
  'POST /backup-key-shares': call(newShare),
  'POST /approvals': call(() => ({ commitment: bytes(32) })),
  'PUT /approvals/{id}/{message}': call(() => ({ data: bytes(65) }), { values: askForApproval }),
  'DELETE /approvals/{id}': call(undefined, { values: askForApproval }),

  'POST /accounts/{id}/identities': call(async (user) => {
    const email = newEmail();
    return { identifier_value: email, code: await linkCode(user, email) };
  }),
  'DELETE /accounts/{id}/identities/{identity_id}': call(undefined, {
    needs: ['second'],
    values: ({ second }) => ({ identity_id: second.id }),
  }),
  'PUT /identities/{id}/address': call(async ({ api, id }, { keyward }) => {
    const identifier_value = newEmail();
    ok(await api.post(`/identities/${id}/address-code`, { identifier_value }), 204);
    return { identifier_value, code: await keyward.mailbox.code(identifier_value) };
  }),
  'PATCH /identities/{id}': call(() => ({ pubkey: bytes(32) }), { on: ANYONE }),

  'PUT /accounts/{id}/mfa-method': call(() => ({ mfa_method: 'totp' }), { needs: ['totp'] }),
  'POST /identities/{id}/totp/enroll': call(async ({ api, id: identityId }) => {
    const { id, secret } = ok(await api.get(`/identities/${identityId}/totp/enroll`));
    return { id, code: await generate({ secret }) };
  }),
  'POST /identities/{id}/totp/recovery-codes': call(undefined, { needs: ['totp'] }),
  'DELETE /identities/{id}/totp': call(undefined, { needs: ['totp'] }),
  'POST /identities/{id}/webauthn-credentials/create': call(async ({ api, id }, { keyward }) => {
    const { publicKey } = ok(await api.get(`/identities/${id}/webauthn-credentials/create`));
    return { name: 'Another', credential: new SoftKey(keyward.url).create(publicKey) };
  }),
  'PATCH /webauthn-credentials/{id}': call(() => ({ name: 'Renamed' }), withPasskey),
  'DELETE /webauthn-credentials/{id}': call(undefined, withPasskey),
};

// The same handlers, under their older paths.
for (const path of ['password', 'password/reset'])
  BY_SESSION[`PUT /account/{id}/${path}`] = BY_SESSION[`PUT /accounts/{id}/${path}`];

const BY_ADMINISTRATOR = {
  'DELETE /admin/api/people/{id}/limits': call(undefined, { on: ANYONE }),
  'PATCH /admin/api/people/{id}': call(() => ({ disabled: true, groups: ['left'] }), { on: ANYONE }),
  'DELETE /admin/api/people/{id}': call(undefined, { on: ANYONE }),
  'DELETE /admin/api/people/{id}/sessions': call(undefined, { on: ANYONE }),
  'DELETE /admin/api/people/{id}/factors': call(undefined, { needs: ['totp'] }),
  'POST /admin/api/people/{id}/vaults/{vault_id}/restore': call(undefined, {
    on: PASSWORD,
    needs: ['retainedVault'],
    values: ({ retainedId }) => ({ vault_id: retainedId }),
  }),
};

/** `act` gets an app with a token of its own, in a session that has answered the challenge. */
const byApp = (act) =>
  change(
    async (user) => {
      const [app, { secret }] = [await PasswordApp.create(user), user.passwords.challenge];
      ok(await app.open(secret));
      return { appTokenId: app.id, send: await act(app, secret) };
    },
    { on: PASSWORD, needs: ['keychain'] },
  );

const resetCode = async (app) => ok(await app.get('account/reset'), 202).code;

const BY_APP_TOKEN = {
  'POST /api/1.0/session/open': byApp((app, secret) => () => app.afresh().open(secret)),
  'POST /api/1.0/keychain/set': byApp((app) => () => app.post('keychain/set', { id: 'CSEv1r1', data: 'decade' })),
  'POST /api/1.0/account/challenge/set': byApp(
    (app, oldSecret) => () => app.post('account/challenge/set', { ...newChallenge(), oldSecret }),
  ),
  'POST /api/1.0/account/reset': byApp((app) =>
    resetCode(app).then((code) => () => app.post('account/reset', { code })),
  ),
  'GET /api/1.0/account/reset': byApp((app) =>
    resetCode(app).then((code) => () => app.get(`account/reset?code=${code}`)),
  ),
};

const signed = (path, tokenOf, bodyOf) =>
  change(
    async ({ sync }) => {
      const token = await tokenOf(sync);
      return () => sync.call(token, 'POST', path, bodyOf?.(token));
    },
    { needs: ['sync'] },
  );

const authToken = (sync) => sync.authToken();

const BY_KEY_SERVER_TOKEN = {
  'POST /v1/session/create': signed('/session/create', authToken),
  'POST /v1/password/change/start': signed('/password/change/start', authToken),
  'POST /v1/account/destroy': signed('/account/destroy', authToken),
  'POST /v1/account/reset': signed(
    '/account/reset',
    (sync) => sync.resetToken(),
    ({ bundleKey }) => ({ ...anyPassword(), bundle: hex(xor(randomBytes(288), bundleKey)) }),
  ),
  'POST /v1/auth/finish': change(
    ({ sync }) =>
      sync.prove().then(
        ({ proof }) =>
          () =>
            sync.finish(proof),
      ),
    { needs: ['sync'] },
  ),
  'POST /v1/password/forgot/verify_code': change(
    ({ sync }) =>
      sync.forget().then(
        ({ guess, code }) =>
          () =>
            guess(code),
      ),
    { needs: ['sync'] },
  ),
};

async function pastPassword(keyward, user, path) {
  const login = await identified(keyward, user.email, path);
  ok(await login.step('prehashed_password', user.password));
  return login;
}

/** A variant of a route follows a comma. */
const BY_LOGIN = {
  'POST /auth/login/authn-step': change(
    async ({ email, password }, { keyward }) => {
      const login = await identified(keyward, email);
      return () => login.step('prehashed_password', password);
    },
    { on: PASSWORD },
  ),
  'POST /auth/login/authn-step, a reset': change(
    async ({ email }, { keyward }) => {
      const login = await Login.begin(new Agent(keyward));
      ok(await login.identify(email, { password_reset: true }));
      await login.passCode();
      return () => login.step('reset_password', newPassword());
    },
    { on: PASSWORD },
  ),
  'POST /auth/login/passkey': change(
    async ({ otherKey }, { keyward }) => {
      const login = await Login.begin(new Agent(keyward));
      const { publicKey } = ok(
        await login.agent.post('/auth/login/webauthn-options', { login_challenge: login.challenge }),
      );
      return () => login.post('/auth/login/passkey', { credential: otherKey.get(publicKey) });
    },
    { needs: ['passkey'] },
  ),
  'GET /auth/upstream/{id}/callback': change(
    async ({ there }, { keyward, provider }) => {
      provider.user = { ...there, groups: [bytes(6)] };
      const login = await Login.begin(new Agent(keyward));
      const callback = await provider.callbackFor(login);
      // A browser is led to a page whatever happens, so the answer is whether it is then signed in.
      return async () => {
        let answer = await login.agent.get(callback);
        while (/\/(_|auth\/callback)\b/.test(answer.location)) answer = await login.agent.get(answer.location);
        return answer.status >= 500 ? answer : login.agent.get('/auth/userinfo');
      };
    },
    { on: PASSWORD, needs: ['link'] },
  ),
};

/** These rest on a session, which a flow has or has just made. */
const BY_FLOW_SESSION = {
  'POST /auth/login/session': change(
    async ({ agent, second }) => {
      const login = await Login.begin(agent, authorizationPath(FIRST_PARTY, { prompt: 'select_account' }));
      return () => login.post('/auth/login/session', { identity_id: second.id });
    },
    { needs: ['second'] },
  ),
  'POST /auth/consent': change(async ({ agent, id }, { app }) => {
    const url = await agent.follow(authorizationPath(app, { scope: 'openid email', prompt: 'consent' }));
    return () => agent.post('/auth/consent', { ...Object.fromEntries(url.searchParams), identity_id: id });
  }),
  'POST /auth/login/key': change(
    async (user, { keyward, trustedApp }) => {
      const { path, publicKey } = await keyRequest(keyward, trustedApp);
      const login = await pastPassword(keyward, user, path);
      const body = { keys_jwe: await anyKeysJwe(publicKey), backup_version: (await backupOf(user)).version };
      return () => login.post('/auth/login/key', body);
    },
    { on: PASSWORD },
  ),
  'POST /auth/backup-key-shares': change(
    async (user, { keyward }) => {
      const login = await pastPassword(keyward, user);
      return () => login.post('/auth/backup-key-shares', newShare(user));
    },
    { on: PASSWORD },
  ),
};

/** A command's outcome, as a status: a refusal has one line, and a failure has a stack. */
const command = (argsOf, terms) =>
  change(
    (user, { keyward }) =>
      async () => {
        const { status, stderr } = await keyward.cli('person', ...argsOf(user));
        return { status: status === 0 ? 200 : /\n\s+at |deadlock/.test(stderr) ? 500 : 409, text: stderr };
      },
    terms,
  );

const BY_OPERATOR = {
  'keyward person restore': command(({ unlinked }) => ['restore', unlinked.email, '--force'], { needs: ['copy'] }),
  'keyward person change-address': command(({ email }) => ['change-address', email, newEmail()], { on: ANYONE }),
  'keyward person unlink-upstream': command(({ id }) => ['unlink-upstream', id], { on: PASSWORD, needs: ['link'] }),
};

const BY_PROVIDER = {
  'POST /auth/upstream/{id}/logout': change(
    ({ there }, { provider }) =>
      () =>
        provider.logOut({ sub: there.sub }),
    { on: PASSWORD, needs: ['link'] },
  ),
};

function prepareCall(name, { body, values }, credential) {
  const [method, template] = name.split(' ');
  return async (user, world) => {
    const known = {
      id: template.startsWith('/account') ? user.accountId : user.id,
      ...(await values?.(user, world)),
    };
    const [path, json] = [template.replace(/{(\w+)}/g, (_, field) => known[field]), await body?.(user, world)];
    return () => (credential === 'administrator' ? world.admin : user.api).send(method, path, json);
  };
}

export const CHANGES = Object.entries({
  session: BY_SESSION,
  administrator: BY_ADMINISTRATOR,
  appToken: BY_APP_TOKEN,
  keyServerToken: BY_KEY_SERVER_TOKEN,
  login: BY_LOGIN,
  flowSession: BY_FLOW_SESSION,
  operator: BY_OPERATOR,
  provider: BY_PROVIDER,
}).flatMap(([credential, changes]) =>
  Object.entries(changes).map(([name, one]) => ({
    ...one,
    name,
    credential,
    prepare: one.prepare ?? prepareCall(name, one, credential),
  })),
);
