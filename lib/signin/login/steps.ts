import type { Holder } from '@/lib/people/accounts';
import { getAccount } from '@/lib/people/accounts';
import { createAccount, isPassword } from '@/lib/people/accounts/password';
import type { Account } from '@/lib/people/accounts/schema';
import type { PasswordReset } from '@/lib/people/accounts/wire';
import { spendBackupCode } from '@/lib/people/factors/backup-codes';
import { spendTotpCode } from '@/lib/people/factors/totp';
import { verifyAssertion } from '@/lib/people/factors/webauthn';
import { markProved } from '@/lib/people/profile/register';
import type { Proof } from '@/lib/people/sessions/levels';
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
import { decide, type Login, mayPresent, openLoginFlow, requireLogin } from './state';
import type { StepInput } from './wire';

/** A reset reaches all that a person has, so it comes from the folder above. */
type Reset = (holder: Holder, input: PasswordReset) => Promise<Account>;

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
      await verifyAssertion(step.metadata, await spendCeremony(login.flow), person);
      return;
    case 'account_creation':
    case 'reset_password':
      // These set a password. The steps before them were the proof.
      return;
  }
}

/** Makes the change that a step stands for. Returns the account if that gave it a new password. */
async function apply({ flow, person }: Login, step: StepInput, reset: Reset): Promise<Account | undefined> {
  if (step.method_name === 'emailed_code') await markProved(person.id);
  if (step.method_name === 'account_creation') return createAccount(person.id, step.metadata);
  if (step.method_name !== 'reset_password') return undefined;
  if (!person.accountId) throw flowMovedOn(flow);
  const { credentialsId } = await getAccount(person.accountId, { lock: true });
  if (credentialsId !== flow.credentialsId) throw flowMovedOn(flow);
  return reset({ id: person.id, accountId: person.accountId }, step.metadata);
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
  reset: Reset,
): Promise<Progress> {
  const flow = await openLoginFlow(headers, flowId);
  checkFlowToken(flow, headers);
  const login = await requireLogin(flow, headers, step.identity_id);
  const proof = proofOf(step);
  if (!mayPresent(login, proof)) throw notOffered();

  await verify(login, step);
  if (flow.passed.length === 0 && !login.base) await giveBack(ofNetwork(LOOKUPS, login));
  return transaction(async () => {
    const account = await apply(login, step, reset);
    const change = { ...NO_CODE, passed: [...new Set([...flow.passed, proof])] };
    if (!account) return advance(login, change);
    const person = { ...login.person, accountId: account.id };
    // A reset has just ended every session and forgotten every browser, those of this login too.
    const ended = proof === 'reset_password' && { base: undefined, knownBrowser: false };
    return advance(
      { ...login, ...ended, person, credentials: account },
      { ...change, credentialsId: account.credentialsId },
    );
  });
}
