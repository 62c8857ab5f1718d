import { generate } from 'otplib';
import { sealEnvelope } from '../../lib/vault-formats/envelope';
import { openStored } from '../../lib/vault-formats/stored';
import { newVault, openKeyring, proofOf, sealKeyring } from '../../lib/vault-formats/vault';
import { unwrapVaultKey } from '../../lib/vault-formats/wraps';
import {
  Agent,
  authorizationPath,
  bareVault,
  bearer,
  FIRST_PARTY,
  LOW_COSTS,
  Login,
  ok,
  openWith,
  passwordKeys,
  randomHex,
  withToken,
} from '../harness';
import { arrive, resumeAt, userOf } from '../upstream/provider';

/** The first of the attempts that gives something. One that throws gives nothing. */
export async function firstOf(items, attempt) {
  for (const item of items) {
    const result = await Promise.try(attempt, item).catch(() => undefined);
    if (result) return result;
  }
  return undefined;
}

/** More than any sign-in has. */
const MOST_STEPS = 8;

/** The owner or the thief: all that they know and hold, newest first, and the ways in which that signs them in. */
export class Actor {
  mailboxes = [];
  passwords = [];
  recoveryKeys = [];
  vaultKeys = [];
  totpSecrets = [];
  backupCodes = [];
  passkeys = [];
  /** Each is a `provider`, and the `claims` of their user there. */
  providerAccounts = [];
  sessions = [];
  /** The ids among the ways in of the authenticator apps that they set up. */
  totpIds = [];
  /** The master keys that they have seen or made. */
  masterKeys = new Set();

  constructor(keyward) {
    this.keyward = keyward;
  }

  /** A new password of theirs around a vault, as the routes take it. */
  async seal(vault = newVault()) {
    const typed = randomHex(8);
    const keys = await passwordKeys(typed, LOW_COSTS);
    const fields = {
      prehashed_password: keys.hash,
      backup_data: await sealEnvelope(vault, keys),
      keyring: await sealKeyring(vault),
    };
    const learn = () => {
      this.passwords.unshift(typed);
      this.know(vault);
    };
    return { fields, learn };
  }

  know({ key, masterKeys }, recoveryKey) {
    this.vaultKeys = [key, ...this.vaultKeys.filter((other) => Buffer.compare(other, key) !== 0)];
    for (const master of masterKeys) this.masterKeys.add(master.key);
    if (recoveryKey) this.recoveryKeys.unshift(recoveryKey);
  }

  async #keysFor(wraps) {
    const unwrapped = await firstOf(this.recoveryKeys, (opener) => unwrapVaultKey(wraps, opener));
    return [...(unwrapped ? [unwrapped] : []), ...this.vaultKeys];
  }

  /** Opens a stored vault with anything that they hold. */
  async open(data, wraps = []) {
    const vault =
      (await firstOf(this.passwords, (typed) => openWith(data, typed))) ??
      (await firstOf(await this.#keysFor(wraps), (key) => openStored(data, key)));
    if (vault) this.know(vault);
    return vault;
  }

  /** Each of their passwords, hashed as an account asks. For one without a password, none. */
  async hashesFor(accountId) {
    const { status, body } = await new Agent(this.keyward).get(`/accounts/${accountId}/pwd-params`);
    return Promise.all(
      (status === 200 ? this.passwords : []).map(async (typed) => (await passwordKeys(typed, body)).hash),
    );
  }

  /** Sends each answer until one is taken. */
  #tryEach = (login, method, answers) =>
    firstOf(answers, async (answer) => (await login.step(method, answer)).status === 200);

  #touch = (login, method) =>
    firstOf(this.passkeys, async (key) => {
      const { status, body } = await login.agent.post(
        '/auth/login/webauthn-options',
        { login_challenge: login.challenge, identity_id: login.identityId },
        bearer(login.token),
      );
      return status === 200 && (await login.step(method, key.get(body.publicKey))).status === 200;
    });

  async #passFactor(login) {
    await this.keyward.sql`update totp_factors set last_step = 0`;
    const codes = await Promise.all(this.totpSecrets.map(async (secret) => ({ code: await generate({ secret }) })));
    const backup = this.backupCodes.slice(0, 1).map((sheet) => ({ recovery_code: sheet.pop() }));
    return (await this.#tryEach(login, 'totp', [...codes, ...backup])) ?? this.#touch(login, 'webauthn');
  }

  async #enterCode(login, email) {
    // Read in any case, so that the next flow does not find it.
    const code = await this.keyward.mailbox.code(email);
    return this.#tryEach(login, 'emailed_code', this.mailboxes.includes(email) ? [{ code }] : []);
  }

  async #askForCode(login, email) {
    if (!this.mailboxes.includes(email)) return false;
    const authn_step = { identity_id: login.identityId, method_name: 'emailed_code' };
    const { status } = await login.agent.post('/authn-steps', { login_challenge: login.challenge, authn_step });
    return status === 204 && this.#enterCode(login, email);
  }

  /** What a flow hands out for a reset, and the vault if anything that they hold opens it. */
  async #recover(login) {
    const query = new URLSearchParams({ login_challenge: login.challenge, identity_id: login.identityId });
    const { status, body } = await login.agent.get(`/auth/login/recovery?${query}`, bearer(login.token));
    if (status !== 200) return undefined;
    return {
      ...body,
      vault: await firstOf(await this.#keysFor(body.key_wraps), (key) => openKeyring(body.keyring, key)),
    };
  }

  /** With whatever opens the keyring, or else with new keys. */
  async #reset(login) {
    const found = await this.#recover(login);
    if (!found) return false;
    const { fields, learn } = await this.seal(found.vault);
    const keeping = { ...fields, keep_keys: { backup_version: found.backup_version + 1 } };
    const done = await this.#tryEach(login, 'reset_password', found.vault ? [keeping, fields] : [fields]);
    if (done) learn();
    return done;
  }

  /** To the provider and back. The flow is then at its next step, or has ended. */
  async #visit(login, { provider, claims }) {
    provider.user = claims;
    const url = await arrive(login.agent, await provider.callbackFor(login));
    if (url.pathname === '/auth/login') return resumeAt(login);
    return Object.assign(login, { offered: undefined, token: (await userOf(login.agent))?.token }).token;
  }

  async #pass(login) {
    const [{ email, account_id }] = await this.keyward.sql`select * from identities where id = ${login.identityId}`;
    switch (login.offered.method_name) {
      case 'emailed_code':
        return this.#enterCode(login, email);
      case 'prehashed_password':
        return this.#tryEach(login, 'prehashed_password', await this.hashesFor(account_id));
      case 'passkey':
        return (await this.#touch(login, 'passkey')) ?? this.#askForCode(login, email);
      case 'upstream':
        return this.#askForCode(login, email);
      case 'keyring_proof': {
        const vault = (await this.#recover(login))?.vault;
        return vault && this.#tryEach(login, 'keyring_proof', [{ proof: await proofOf(vault.key) }]);
      }
      case 'reset_password':
        return this.#reset(login);
      case 'account_creation': {
        const { fields, learn } = await this.seal();
        learn();
        return this.#tryEach(login, 'account_creation', [fields]);
      }
      case 'vault_creation': {
        const { vault, opener, body } = await bareVault();
        this.know(vault, opener);
        return this.#tryEach(login, 'vault_creation', [body]);
      }
      default:
        return this.#passFactor(login);
    }
  }

  /** Takes a flow as far as they can, or up to the step `until`. Returns the session that it leads to. */
  async walk(login, until) {
    for (let steps = 0; login.offered; steps++) {
      if (steps === MOST_STEPS) throw new Error(`A sign-in goes round in circles at ${login.offered.method_name}`);
      if (login.offered.method_name === until || !(await this.#pass(login))) return undefined;
    }
    return this.adopt(login.agent, login.token);
  }

  async adopt(agent, token) {
    const session = { agent, token, api: withToken(this.keyward, token) };
    this.sessions.unshift(session);
    return describe(session);
  }

  /** Without an address, the flow is left at its first screen. */
  async begin(email, { reset = false, ...params } = {}) {
    const login = await Login.begin(new Agent(this.keyward), authorizationPath(FIRST_PARTY, params));
    return !email || (await login.identify(email, { password_reset: reset })).status === 200 ? login : undefined;
  }

  async signIn(email, options) {
    const login = await this.begin(email, options);
    return login && this.walk(login);
  }

  signInByPasskey() {
    return firstOf(this.passkeys, async (key) => {
      const login = await this.begin();
      const options = await login.agent.post('/auth/login/webauthn-options', { login_challenge: login.challenge });
      const { status } = await login.post('/auth/login/passkey', { credential: key.get(ok(options).publicKey) });
      return status === 200 && this.adopt(login.agent, login.token);
    });
  }

  /** As `resetting`, it resets that address on the provider's word. The session is unlocked if they can open the vault. */
  async signInThrough(account, { resetting, ...params } = {}) {
    const login = await this.begin(resetting, { ...params, reset: true });
    if (login?.offered?.method_name === 'emailed_code') await this.keyward.mailbox.code(resetting);
    const session = login && (await this.#visit(login, account)) && (await this.walk(login));
    if (!session?.accountId) return session;
    const [backup, wraps] = await Promise.all(
      ['backup', 'key-wraps'].map((part) => session.api.get(`${session.account}/${part}`)),
    );
    const vault = backup.status === 200 && (await this.open(backup.body.data, wraps.status === 200 ? wraps.body : []));
    if (vault) await session.api.put('/sessions/current/proof', { proof: await proofOf(vault.key) });
    return session;
  }

  /** The newest of their sessions that still lives. */
  async session() {
    while (this.sessions.length > 0) {
      const live = await describe(this.sessions[0]);
      if (live) return live;
      this.sessions.shift();
    }
    return undefined;
  }
}

/** A session as the harness's other helpers take a user, or undefined if it has ended. */
export async function describe(session) {
  const { status, body } = await session.api.get('/auth/userinfo');
  if (status !== 200) return undefined;
  return { ...session, id: body.sub, email: body.email, accountId: body.aid, account: `/accounts/${body.aid}` };
}
