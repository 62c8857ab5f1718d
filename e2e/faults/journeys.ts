import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { sealEnvelope } from '../../lib/vault-formats/envelope';
import { newVault } from '../../lib/vault-formats/vault';
import {
  Agent,
  authorizationPath,
  bearer,
  FIRST_PARTY,
  LOW_COSTS,
  Login,
  newEmail,
  ok,
  passwordKeys,
  turnOnTotp,
} from '../harness';

/** A message that a killed process had claimed waits a minute for another. Nobody here is that patient. */
const MAIL_PATIENCE_MS = 5000;

/** The server gave no verdict, so what was asked may or may not have happened. */
export class Interrupted extends Error {}

class WaryAgent extends Agent {
  async send(...request) {
    const answer = await super.send(...request).catch(() => undefined);
    if (!answer || answer.status === 503) throw new Interrupted();
    return answer;
  }
}

/** What the server has acknowledged. */
export class Ledger {
  /** Each has `acknowledged`, a password with its backup, and `inDoubt` if a later write went unanswered. */
  people = [];
  /** Addresses that were promised a code. */
  mailed = [];
  /** Each has `again`, which presents the code once more, and the `refusal` that it must get. */
  spentCodes = [];
  writes = { 'sign-up': 0, backup: 0, 'password change': 0, 'password reset': 0 };

  get size() {
    return Object.values(this.writes).reduce((sum, count) => sum + count);
  }

  async write(kind, person, next, request) {
    person.inDoubt = next;
    await request();
    Object.assign(person, { acknowledged: next, inDoubt: undefined });
    this.writes[kind]++;
  }
}

export async function beginLogin(keyward, email) {
  const login = await Login.begin(new WaryAgent(keyward), authorizationPath(FIRST_PARTY, { acr_values: '2' }));
  ok(await login.identify(email));
  return login;
}

async function newPassword(vault, version) {
  const typed = randomUUID();
  const keys = await passwordKeys(typed, LOW_COSTS);
  return { typed, keys, backup: await sealEnvelope(vault, keys), version };
}

async function signUp(keyward, ledger) {
  const person = { email: newEmail(), vault: newVault() };
  const login = await beginLogin(keyward, person.email);
  ledger.mailed.push(person.email);
  const code = await Promise.race([keyward.mailbox.code(person.email), sleep(MAIL_PATIENCE_MS)]);
  if (!code) throw new Interrupted();
  const answerCode = () => login.step('emailed_code', { code });
  ok(await answerCode());
  // By then the flow has no code, or is over.
  const refusal = /"code":"(invalid|spent)"|"login_challenge":"(conflict|expired|not_found)"/;
  ledger.spentCodes.push({ kind: 'emailed code', again: answerCode, refusal });

  const first = await newPassword(person.vault, 1);
  const account = { prehashed_password: first.keys.hash, backup_data: first.backup };
  ledger.people.push(person);
  await ledger.write('sign-up', person, first, async () => ok(await login.step('account_creation', account)));
  await login.resume();
  const api = new WaryAgent(keyward);
  Object.assign(api.headers, bearer(login.token));
  const { sub: id, aid: accountId } = ok(await api.get('/auth/userinfo'));
  return Object.assign(person, { id, accountId, api, agent: login.agent });
}

async function saveBackup(person, ledger) {
  const { acknowledged: last, api, accountId, vault } = person;
  const next = { ...last, backup: await sealEnvelope(vault, last.keys), version: last.version + 1 };
  const body = { data: next.backup, version: next.version };
  await ledger.write('backup', person, next, async () => ok(await api.put(`/accounts/${accountId}/backup`, body), 204));
}

async function changePassword(person, ledger) {
  const { acknowledged: last, api, accountId, vault } = person;
  const next = await newPassword(vault, last.version + 1);
  const passwords = { old_prehashed_password: last.keys.hash, new_prehashed_password: next.keys.hash };
  const body = { ...passwords, backup_data: next.backup, backup_version: next.version };
  const request = async () => ok(await api.put(`/accounts/${accountId}/password`, body), 204);
  await ledger.write('password change', person, next, request);
}

async function resetPassword(person, ledger) {
  const { acknowledged: last, api, accountId, vault } = person;
  const next = await newPassword(vault, last.version + 1);
  const body = { prehashed_password: next.keys.hash, backup_data: next.backup };
  const request = async () => ok(await api.put(`/accounts/${accountId}/password/reset`, body), 204);
  await ledger.write('password reset', person, next, request);
}

export async function keepAVault(keyward, ledger) {
  const person = await signUp(keyward, ledger);
  for (let round = 0; round < 6; round++) {
    await saveBackup(person, ledger);
    await changePassword(person, ledger);
  }
  await resetPassword(person, ledger);
}

export async function useAnApp(keyward, ledger, app) {
  const { agent } = await signUp(keyward, ledger);
  const { client_id, client_secret, redirect_uri } = app;
  for (let round = 0; round < 6; round++) {
    const code = (await agent.follow(authorizationPath(app))).searchParams.get('code');
    const form = { client_id, client_secret, redirect_uri, grant_type: 'authorization_code', code };
    const redeem = () => new WaryAgent(keyward).post('/_/oauth2/token', new URLSearchParams(form));
    ok(await redeem());
    ledger.spentCodes.push({ kind: 'authorization code', again: redeem, refusal: /invalid_grant/ });
  }
}

export async function useRecoveryCodes(keyward, ledger) {
  const person = await signUp(keyward, ledger);
  const { recoveryCodes } = await turnOnTotp(person);
  for (const recovery_code of recoveryCodes.slice(0, 3)) {
    const signIn = async () => {
      const login = await beginLogin(keyward, person.email);
      ok(await login.step('prehashed_password', person.acknowledged.keys.hash));
      return login.step('totp', { recovery_code });
    };
    ok(await signIn());
    ledger.spentCodes.push({ kind: 'recovery code', again: signIn, refusal: /"recovery_code":"invalid"/ });
  }
}
