import { generate } from 'otplib';
import { sealEnvelope } from '../../lib/vault/envelope';
import { openStored } from '../../lib/vault/stored';
import { newVault, openKeyring, sealKeyring } from '../../lib/vault/vault';
import { unwrapVaultKey } from '../../lib/vault/wraps';
import {
  Agent,
  authorizationPath,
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

/** The first of the attempts that gives something. One that throws gives nothing. */
export async function firstOf(items, attempt) {
  for (const item of items) {
    const result = await Promise.try(attempt, item).catch(() => undefined);
    if (result) return result;
  }
  return undefined;
}

/** The owner or the thief: all that they know and hold, newest first, and the ways in which that signs them in. */
export class Actor {
  mailboxes = [];
  passwords = [];
  recoveryKeys = [];
  vaultKeys = [];
  totpSecrets = [];
  backupCodes = [];
  passkeys = [];
  sessions = [];
  /** The ids of those that they know for their own. */
  waysIn = [];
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

  know({ key, masterKeys }) {
    this.vaultKeys.unshift(key);
    for (const master of masterKeys) this.masterKeys.add(master.key);
  }

  /** Opens a stored vault with anything that they hold. */
  async open(data, wraps = []) {
    const unwrapped = await firstOf(this.recoveryKeys, (opener) => unwrapVaultKey(wraps, opener));
    const vault =
      (await firstOf(this.passwords, (typed) => openWith(data, typed))) ??
      (await firstOf([unwrapped, ...this.vaultKeys], (key) => openStored(data, key)));
    if (vault) this.know(vault);
    return vault;
  }

  hashes = (params) => Promise.all(this.passwords.map(async (typed) => (await passwordKeys(typed, params)).hash));

  /** Sends each answer until one is taken. */
  #tryEach = (login, method, answers) =>
    firstOf(answers, async (answer) => (await login.step(method, answer)).status === 200);

  async #passFactor(login) {
    await this.keyward.sql`update totp_factors set last_step = 0`;
    const codes = await Promise.all(this.totpSecrets.map(async (secret) => ({ code: await generate({ secret }) })));
    const backup = this.backupCodes.slice(0, 1).map((sheet) => ({ recovery_code: sheet.pop() }));
    const touch = async (key) => {
      const { status, body } = await login.agent.post(
        '/auth/login/webauthn-options',
        { login_challenge: login.challenge, identity_id: login.identityId },
        bearer(login.token),
      );
      return status === 200 && (await login.step('webauthn', key.get(body.publicKey))).status === 200;
    };
    return (await this.#tryEach(login, 'totp', [...codes, ...backup])) ?? firstOf(this.passkeys, touch);
  }

  /** With whatever opens the keyring, or else with new keys. */
  async #reset(login) {
    const query = new URLSearchParams({ login_challenge: login.challenge, identity_id: login.identityId });
    const { status, body } = await login.agent.get(`/auth/login/recovery?${query}`, bearer(login.token));
    if (status !== 200) return false;
    const unwrapped = await firstOf(this.recoveryKeys, (opener) => unwrapVaultKey(body.key_wraps, opener));
    const kept = await firstOf([unwrapped, ...this.vaultKeys], (key) => openKeyring(body.keyring, key));
    const { fields, learn } = await this.seal(kept);
    const keeping = { ...fields, keep_keys: { backup_version: body.backup_version + 1 } };
    const done = await this.#tryEach(login, 'reset_password', kept ? [keeping, fields] : [fields]);
    if (done) learn();
    return done;
  }

  async #pass(login) {
    const { method_name: method, metadata } = login.offered;
    if (method === 'emailed_code') {
      // Read in any case, so that the next flow does not find it.
      const code = await this.keyward.mailbox.code(login.email);
      return this.#tryEach(login, method, this.mailboxes.includes(login.email) ? [{ code }] : []);
    }
    if (method === 'prehashed_password') return this.#tryEach(login, method, await this.hashes(metadata));
    if (method === 'reset_password') return this.#reset(login);
    if (method !== 'account_creation') return this.#passFactor(login);
    const { fields, learn } = await this.seal();
    learn();
    return this.#tryEach(login, method, [fields]);
  }

  /** Takes a flow as far as they can, or up to the step `until`. Returns the session that it leads to. */
  async walk(login, until) {
    while (login.offered) if (login.offered.method_name === until || !(await this.#pass(login))) return undefined;
    return this.adopt(login.agent, login.token);
  }

  async adopt(agent, token) {
    const session = { agent, token, api: withToken(this.keyward, token) };
    this.sessions.unshift(session);
    return describe(session);
  }

  async begin(email, { reset = false, ...params } = {}) {
    const login = await Login.begin(new Agent(this.keyward), authorizationPath(FIRST_PARTY, params));
    return (await login.identify(email, { password_reset: reset })).status === 200 ? login : undefined;
  }

  async signIn(email, options) {
    const login = await this.begin(email, options);
    return login && this.walk(login);
  }

  signInByPasskey() {
    return firstOf(this.passkeys, async (key) => {
      const login = await Login.begin(new Agent(this.keyward));
      const options = await login.agent.post('/auth/login/webauthn-options', { login_challenge: login.challenge });
      const { status } = await login.post('/auth/login/passkey', { credential: key.get(ok(options).publicKey) });
      return status === 200 && this.adopt(login.agent, login.token);
    });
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
