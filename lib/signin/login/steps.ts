import { checkProof, getAccount, isHolder } from '@/lib/people/accounts';
import { createAccount, isPassword, underPassword } from '@/lib/people/accounts/password';
import type { Account } from '@/lib/people/accounts/schema';
import { countFailure } from '@/lib/people/audit/failures';
import { spendBackupCode } from '@/lib/people/factors/backup-codes';
import { spendTotpCode } from '@/lib/people/factors/totp';
import { verifyAssertion } from '@/lib/people/factors/webauthn';
import type { Person } from '@/lib/people/identities/person';
import type { Locked } from '@/lib/people/locked';
import { announce } from '@/lib/people/notifications/announce';
import { markProved } from '@/lib/people/profile/register';
import type { Proof } from '@/lib/people/sessions/levels';
import { DAY } from '@/lib/platform/config/time';
import { transaction } from '@/lib/platform/db';
import type { HeaderSource } from '@/lib/platform/http/cookies';
import { ApiError, isApiError } from '@/lib/platform/http/errors';
import { type Allowance, giveBack, type Limit, spendAndWatch } from '@/lib/platform/limits';
import { type FlowChange, flowMovedOn, NO_CODE } from '@/lib/signin/flows';
import { createBareAccount, proofsOfCreation } from '@/lib/vault-storage/passwordless';
import { advance, advanceExclusively, type Effects, spendCeremony, withChange, withSharedLock } from './advance';
import { checkCode } from './emailed-code';
import type { Progress } from './finish';
import { checkFlowToken } from './flow-token';
import { FACTOR_GUESSES, guess, LOOKUPS, ofNetwork, PASSWORD_GUESSES } from './limits';
import { awaitsLink, decide, inheritedProofs, type Login, mayPresent, openLoginAs, requireChosen } from './state';
import type { StepInput } from './wire';

/** Fewer than lock the step, so that a thief who stays under that limit is noticed too. */
const QUIET_FAILURES: Limit = { name: 'factor-alarm', max: 5, seconds: DAY };

/** Whoever fails at the second factor has passed the first. The owner is told so, once a day at most. */
async function noteWrongFactor({ flow, person }: Login): Promise<void> {
  const isTime = await spendAndWatch([[QUIET_FAILURES, person.accountId ?? person.id]]).catch((error: unknown) => {
    if (!isApiError(error)) throw error;
  });
  if (isTime) await transaction(() => announce(person, flow.reset ? 'user.mailbox_known' : 'user.password_known'));
}

const wrong = (field: string, desc: string): ApiError =>
  new ApiError('forbidden', 'body', desc, { [field]: 'invalid' });

export const notOffered = (): ApiError =>
  new ApiError('forbidden', 'body', 'This flow is not at that step.', { method_name: 'forbidden' });

const proofOf = (step: StepInput): Proof =>
  step.method_name === 'totp' && step.metadata.recovery_code ? 'recovery_code' : step.method_name;

/** The lookup of the address, which a login's first right step gives back. A password does so along with its guess. */
const lookupOf = (login: Login): Allowance[] =>
  login.flow.passed.length === 0 && !login.base ? [ofNetwork(LOOKUPS, login)] : [];

/** Throws unless the step is right. It runs outside the transaction, so that a failure still counts. */
async function verify(login: Login, step: StepInput): Promise<void> {
  const { person, credentials } = login;
  switch (step.method_name) {
    case 'emailed_code':
      return checkCode(login, step.metadata.code);
    case 'prehashed_password':
      return guess(
        PASSWORD_GUESSES,
        login,
        () => {
          if (!credentials || !isPassword(credentials, step.metadata))
            throw wrong('metadata', 'The password is wrong.');
        },
        lookupOf(login),
      );
    case 'totp':
      return guess(FACTOR_GUESSES, login, async () => {
        const { code, recovery_code } = step.metadata;
        const spent = recovery_code
          ? await withSharedLock(login, (owner) => spendBackupCode(owner, recovery_code))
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
      // These steps store a vault, and have nothing to check: the steps before them were the proof.
      return;
  }
}

type VaultStep = Extract<StepInput, { method_name: 'account_creation' | 'vault_creation' | 'reset_password' }>;

const storesVault = (step: StepInput): step is VaultStep =>
  ['account_creation', 'vault_creation', 'reset_password'].includes(step.method_name);

function storeVault(person: Locked<Person>, login: Login, step: VaultStep, { reset }: Effects): Promise<Account> {
  const { flow } = login;
  if (step.method_name === 'account_creation') return createAccount(person, underPassword(step.metadata));
  if (isHolder(person)) return reset(person, step.metadata);
  if (step.method_name === 'reset_password') throw flowMovedOn(flow);
  return createBareAccount(person, [...inheritedProofs(login), ...flow.passed], step.metadata);
}

/** The login once a step has given its person a new vault. */
function withVault(login: Login, account: Account): Login {
  const person = { ...login.person, accountId: account.id, hasPassword: account.passwordVerifier !== null };
  // A reset has just ended every session and forgotten every browser, those of this login too.
  const ended = login.person.accountId !== null && { base: undefined, knownBrowser: false };
  return { ...login, ...ended, person, credentials: account };
}

/**
 * The flow with these proofs passed. Once they complete the person's own sign-in, a provider's assertion that waited
 * for it counts too.
 */
async function withProofs(login: Login, proofs: Proof[], effects: Effects): Promise<FlowChange> {
  const { flow } = login;
  const change = { ...NO_CODE, passed: [...new Set([...flow.passed, ...proofs])] };
  const assertion = flow.upstreamAssertion;
  if (!assertion || !awaitsLink(flow) || decide(withChange(login, change)).next !== 'done') return change;
  return {
    ...change,
    passed: [...change.passed, await effects.worthOf(assertion)],
    upstreamAssertion: { ...assertion, newLink: true },
  };
}

export async function performStep(
  headers: HeaderSource,
  flowId: string,
  step: StepInput,
  effects: Effects,
): Promise<Progress> {
  const { flow, claimed } = await openLoginAs(headers, flowId, step.identity_id);
  checkFlowToken(flow, headers);
  const login = await requireChosen(claimed);
  const proof = proofOf(step);
  if (!mayPresent(login, proof)) throw notOffered();

  await verify(login, step).catch(countFailure);
  if (step.method_name !== 'prehashed_password') await giveBack(...lookupOf(login));
  if (step.method_name === 'emailed_code' && !login.person.provedAt) await markProved(login.person.id);
  if (!storesVault(step)) return advance(login, await withProofs(login, [proof], effects), effects);

  return advanceExclusively(login, effects, async (person) => {
    const account = await storeVault(person, login, step, effects);
    const after = withVault(login, account);
    const proofs =
      step.method_name === 'vault_creation' && !person.accountId ? proofsOfCreation(step.metadata) : [proof];
    return [after, { ...(await withProofs(after, proofs, effects)), credentialsId: account.credentialsId }];
  });
}
