import type { Person } from '@/lib/people/identities/person';
import { hasSecondFactor, LEVELS, type Level, levelOf, METHOD_LEVELS, type Proof } from '@/lib/people/sessions/levels';

export type Subject = Pick<Person, 'accountId' | 'mfaMethod' | 'factors'>;

/** What the app and the person ask of a login. */
export interface Demand {
  /** The first known value of `acr_values`. A wish: an identity that cannot reach it finishes lower. */
  requested?: Level;
  /** The client's minimum, which must be met. */
  minimum: Level;
  /** The login will open the vault, which belongs to the whole account. */
  appKey: boolean;
  reset: boolean;
}

export interface Evidence {
  /** Proofs of an existing session that the login builds on. */
  inherited: readonly Proof[];
  passed: readonly Proof[];
}

export type Method = Exclude<Proof, 'recovery_code' | 'passkey'>;
type Factor = 'totp' | 'webauthn';

export type Decision =
  /** `accepts` are the proofs that the step takes, `method` first. */
  { next: 'step'; method: Method; accepts: Proof[] } | { next: 'done' } | { next: 'unmet' };

const step = (method: Method, ...otherWays: Proof[]): Decision => ({
  next: 'step',
  method,
  accepts: [method, ...otherWays],
});

export function demandOf(params: Record<string, string | undefined>, minimum: Level, reset = false): Demand {
  const requested = params.acr_values
    ?.split(' ')
    .flatMap((value) => LEVELS.filter((level) => String(level) === value))[0];
  return { requested, minimum, appKey: params.scope?.split(' ').includes('app_key') ?? false, reset };
}

/** The whole of the login policy: what someone must do next, given who they claim to be and what they have shown. */
export function nextStep(subject: Subject, demand: Demand, { inherited, passed }: Evidence): Decision {
  const hasSetPassword = passed.includes('reset_password') || passed.includes('account_creation');
  if (demand.reset && subject.accountId !== null && !hasSetPassword) {
    if (!passed.includes('emailed_code')) return step('emailed_code');
    // The new password comes last, so the factors are chosen as if it had been given.
    return factorStep(subject, demand, [...passed, 'reset_password'], passed) ?? step('reset_password');
  }

  const proofs = [...inherited, ...passed];
  const level = levelOf(proofs);
  const wanted = Math.max(
    demand.requested ?? (subject.accountId ? 2 : 1),
    demand.minimum,
    demand.appKey || demand.reset ? 2 : 1,
    METHOD_LEVELS[subject.mfaMethod],
  );
  if (wanted === 1) return level >= 1 ? { next: 'done' } : step('emailed_code');
  if (level < 2) {
    if (subject.accountId) return step('prehashed_password');
    return step(level === 1 ? 'account_creation' : 'emailed_code');
  }
  return factorStep(subject, demand, proofs, passed) ?? { next: level >= demand.minimum ? 'done' : 'unmet' };
}

/** A step takes what it offers. Outside a reset it also takes a code or the password, each for what that proves. */
export function takes(subject: Subject, demand: Demand, decision: Decision, proof: Proof): boolean {
  if (decision.next !== 'step') return false;
  const standsIn = proof === 'emailed_code' || (proof === 'prehashed_password' && subject.accountId !== null);
  return decision.accepts.includes(proof) || (standsIn && !demand.reset);
}

function factorStep(
  subject: Subject,
  demand: Demand,
  proofs: readonly Proof[],
  passed: readonly Proof[],
): Decision | undefined {
  const { factors } = subject;
  const switchedOn = demand.appKey || demand.reset ? factors.required : subject.mfaMethod;
  const reachable = factors.webauthn ? 4 : factors.totp ? 3 : 2;
  const target = Math.min(Math.max(demand.requested ?? 1, demand.minimum), reachable);
  const level = levelOf(proofs);

  // A lost key must not lock its owner out: where the key is the account's own method, any other factor stands in.
  const keyIsReplaceable = factors.required === 'webauthn' && demand.minimum < 4;
  const stoodIn = keyIsReplaceable && hasSecondFactor(passed);
  const owesOwnFactor = switchedOn !== 'disabled' && !hasSecondFactor(proofs);
  if (!owesOwnFactor && (level >= target || stoodIn)) return undefined;

  const preferred = switchedOn === 'disabled' ? factors.required : switchedOn;
  const factor: Factor = target === 4 || preferred === 'webauthn' || !factors.totp ? 'webauthn' : 'totp';
  if (factor === 'totp') return step('totp', ...(factors.webauthn ? (['webauthn'] as const) : []), 'recovery_code');
  if (target === 4 && !keyIsReplaceable) return step('webauthn');
  return step('webauthn', ...(factors.totp ? (['totp'] as const) : []), 'recovery_code');
}
