import { getAccount } from '@/lib/accounts/backup';
import { createAccount, isPassword, resetPassword } from '@/lib/accounts/password';
import type { Account } from '@/lib/accounts/schema';
import { transaction } from '@/lib/db';
import { type FlowChange, flowMovedOn, updateFlow } from '@/lib/flows';
import type { HeaderSource } from '@/lib/http/cookies';
import { ApiError } from '@/lib/http/errors';
import { markProved } from '@/lib/identities/register';
import { giveBack } from '@/lib/limits';
import { spendRecoveryCode } from '@/lib/mfa/recovery-codes';
import { spendTotpCode } from '@/lib/mfa/totp';
import { verifyAssertion } from '@/lib/mfa/webauthn';
import type { Proof } from '@/lib/sessions/levels';
import { noteWrongFactor } from './alarm';
import { checkCode, NO_CODE } from './emailed-code';
import { finishLogin, type Progress } from './finish';
import { checkFlowToken, flowToken } from './flow-token';
import { FACTOR_GUESSES, guess, LOOKUPS, ofNetwork, PASSWORD_GUESSES } from './limits';
import { offerStep, spendCeremony } from './offer';
import { decide, type Login, mayPresent, openLoginFlow, requireLogin } from './state';
import type { StepInput } from './wire';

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
          ? await spendRecoveryCode(person, recovery_code)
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
async function apply({ flow, person }: Login, step: StepInput): Promise<Account | undefined> {
  if (step.method_name === 'emailed_code') await markProved(person.id);
  if (step.method_name === 'account_creation') return createAccount(person.id, step.metadata);
  if (step.method_name !== 'reset_password') return undefined;
  if (!person.accountId) throw flowMovedOn(flow);
  const { credentialsId } = await getAccount(person.accountId, { lock: true });
  if (credentialsId !== flow.credentialsId) throw flowMovedOn(flow);
  return resetPassword({ id: person.id, accountId: person.accountId }, step.metadata);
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

export async function performStep(headers: HeaderSource, challenge: string, step: StepInput): Promise<Progress> {
  const flow = await openLoginFlow(headers, challenge);
  checkFlowToken(flow, headers);
  const login = await requireLogin(flow, headers, step.identity_id);
  const proof = proofOf(step);
  if (!mayPresent(login, proof)) throw notOffered();

  await verify(login, step);
  if (flow.passed.length === 0 && !login.base) await giveBack(ofNetwork(LOOKUPS, login));
  return transaction(async () => {
    const account = await apply(login, step);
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
