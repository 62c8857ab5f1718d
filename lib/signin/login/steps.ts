import { type BareVault, createBareAccount, proofsOfCreation } from '@/lib/keys/passwordless';
import type { Holder } from '@/lib/people/accounts';
import { checkProof, getAccount } from '@/lib/people/accounts';
import { createAccount, isPassword, underPassword } from '@/lib/people/accounts/password';
import type { Account } from '@/lib/people/accounts/schema';
import type { PasswordReset } from '@/lib/people/accounts/wire';
import { countFailure } from '@/lib/people/audit/failures';
import { spendBackupCode } from '@/lib/people/factors/backup-codes';
import { spendTotpCode } from '@/lib/people/factors/totp';
import { verifyAssertion } from '@/lib/people/factors/webauthn';
import type { Person } from '@/lib/people/identities/person';
import { markProved } from '@/lib/people/profile/register';
import type { Proof } from '@/lib/people/sessions/levels';
import type { Word } from '@/lib/people/upstreams/schema';
import { transaction } from '@/lib/platform/db';
import type { HeaderSource } from '@/lib/platform/http/cookies';
import { ApiError } from '@/lib/platform/http/errors';
import { giveBack } from '@/lib/platform/limits';
import { type FlowChange, flowMovedOn, updateFlow } from '@/lib/signin/flows';
import { noteWrongFactor } from './alarm';
import { checkCode, NO_CODE } from './emailed-code';
import { finishLogin, type Progress } from './finish';
import { checkFlowToken, flowToken } from './flow-token';
import { FACTOR_GUESSES, guess, LOOKUPS, ofNetwork, PASSWORD_GUESSES } from './limits';
import { offerStep, spendCeremony } from './offer';
import { awaitsLink, decide, inheritedProofs, type Login, mayPresent, openLoginFlow, requireLogin } from './state';
import type { StepInput } from './wire';

/** What a step may set off that reaches beyond the login, and so comes from above it. */
export interface Effects {
  reset(holder: Holder, input: PasswordReset | BareVault): Promise<Account>;
  /** Links the identity to the provider that gave this word, and returns the proof that the word is then worth. */
  link(person: Person, word: Word): Promise<Proof>;
}

const wrong = (field: string, desc: string): ApiError =>
  new ApiError('forbidden', 'body', desc, { [field]: 'invalid' });

export const notOffered = (): ApiError =>
  new ApiError('forbidden', 'body', 'This flow is not at that step.', { method_name: 'forbidden' });

const proofOf = (step: StepInput): Proof =>
  step.method_name === 'totp' && step.metadata.recovery_code ? 'recovery_code' : step.method_name;

/** Throws unless the step is right. It runs outside the transaction, so that a failure still counts. */
async function verify(login: Login, step: StepInput): Promise<void> {
  const { person, credentials } = login;
  switch (step.method_name) {
    case 'emailed_code':
      return checkCode(login, step.metadata.code);
    case 'prehashed_password':
      return guess(PASSWORD_GUESSES, login, () => {
        if (!credentials || !isPassword(credentials, step.metadata)) throw wrong('metadata', 'The password is wrong.');
      });
    case 'totp':
      return guess(FACTOR_GUESSES, login, async () => {
        const { code, recovery_code } = step.metadata;
        const spent = recovery_code
          ? await spendBackupCode(person, recovery_code)
          : await spendTotpCode(person, code ?? '');
        if (spent) return;
        await noteWrongFactor(login);
        throw wrong(recovery_code ? 'recovery_code' : 'code', 'The code is wrong, or was already used.');
      });
    case 'webauthn':
    case 'passkey':
      await verifyAssertion(step.metadata, await spendCeremony(login.flow), person, step.method_name === 'passkey');
      return;
    case 'keyring_proof':
      return guess(FACTOR_GUESSES, login, async () =>
        checkProof(await getAccount(person.accountId ?? ''), step.metadata),
      );
    case 'account_creation':
    case 'vault_creation':
    case 'reset_password':
      // These store a vault. The steps before them were the proof.
      return;
  }
}

/** Makes the change that a step stands for. Returns the account if that gave it a new vault. */
async function apply(login: Login, step: StepInput, { reset }: Effects): Promise<Account | undefined> {
  const { flow, person } = login;
  if (step.method_name === 'emailed_code') await markProved(person.id);
  if (step.method_name === 'account_creation') return createAccount(person.id, underPassword(step.metadata));
  if (step.method_name === 'vault_creation' && !person.accountId)
    return createBareAccount(person.id, [...inheritedProofs(login), ...flow.passed], step.metadata);
  if (step.method_name !== 'reset_password' && step.method_name !== 'vault_creation') return undefined;
  if (!person.accountId) throw flowMovedOn(flow);
  const { credentialsId } = await getAccount(person.accountId, { lock: true });
  if (credentialsId !== flow.credentialsId) throw flowMovedOn(flow);
  return reset({ id: person.id, accountId: person.accountId }, step.metadata);
}

/** The login once a step has given its person a new vault. */
function withVault(login: Login, account: Account): Login {
  const person = { ...login.person, accountId: account.id, hasPassword: account.passwordVerifier !== null };
  // A reset has just ended every session and forgotten every browser, those of this login too.
  const ended = login.person.accountId !== null && { base: undefined, knownBrowser: false };
  return { ...login, ...ended, person, credentials: account };
}

export const withChange = (login: Login, change: FlowChange): Login => ({
  ...login,
  flow: { ...login.flow, ...change },
});

/** Stores a change to the flow, and either finishes the login or offers its next step. */
export async function advance(before: Login, change: FlowChange): Promise<Progress> {
  const login = withChange(before, change);
  const decision = decide(login);
  if (decision.next !== 'step') return finishLogin(login, decision.next, change);
  await updateFlow(login.flow, change);
  return {
    answer: { next: 'authn_step', authn_step: await offerStep(login, decision), access_token: flowToken(login.flow) },
  };
}

export async function performStep(
  headers: HeaderSource,
  flowId: string,
  step: StepInput,
  effects: Effects,
): Promise<Progress> {
  const flow = await openLoginFlow(headers, flowId);
  checkFlowToken(flow, headers);
  const login = await requireLogin(flow, headers, step.identity_id);
  const proof = proofOf(step);
  if (!mayPresent(login, proof)) throw notOffered();

  await verify(login, step).catch(countFailure);
  if (flow.passed.length === 0 && !login.base) await giveBack(ofNetwork(LOOKUPS, login));
  return transaction(async () => {
    const account = await apply(login, step, effects);
    const after = account ? withVault(login, account) : login;
    const proved =
      step.method_name === 'vault_creation' && !login.person.accountId ? proofsOfCreation(step.metadata) : [proof];
    const passed = [...new Set([...flow.passed, ...proved])];
    const change = { ...NO_CODE, passed, ...(account && { credentialsId: account.credentialsId }) };
    if (flow.upstreamWord && awaitsLink(flow) && decide(withChange(after, change)).next === 'done')
      passed.push(await effects.link(after.person, flow.upstreamWord));
    return advance(after, change);
  });
}
