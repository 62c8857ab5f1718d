import type { Person } from '@/lib/people/identities/person';
import {
  hasNewVault,
  hasSecondFactor,
  hasUpstream,
  isInPerson,
  LEVELS,
  type Level,
  levelOf,
  METHOD_LEVELS,
  type Proof,
} from '@/lib/people/sessions/levels';

export type Subject = Pick<Person, 'accountId' | 'mfaMethod' | 'factors' | 'hasPassword' | 'upstream'>;

/** What the app and the person ask of a login. */
export interface Demand {
  /** The first known value of `acr_values`. A wish: an identity that cannot reach it finishes lower. */
  requested?: Level;
  /** The client's minimum, which must be met. */
  minimum: Level;
  /** The login will open the vault, which belongs to the whole account. */
  appKey: boolean;
  reset: boolean;
  /** Another provider has named this identity without being linked to it: first comes the identity's own sign-in. */
  linking?: boolean;
  /** The sign-in must be new, and the other provider did not say when it was. */
  undated?: boolean;
}

export interface Evidence {
  /** Proofs of an existing session that the login builds on. */
  inherited: readonly Proof[];
  passed: readonly Proof[];
}

export type Method = Exclude<Proof, 'recovery_code' | 'unlocked' | 'upstream_mfa'>;
type Factor = 'totp' | 'webauthn';

/** `accepts` are the proofs that the step takes, `method` first. */
type Step = { next: 'step'; method: Method; accepts: Proof[] };
type Verdict = Step | { next: 'done' } | { next: 'unmet' };

/** `reason` is the name of the rule that decided. */
export type Decision = Verdict & { reason: keyof typeof RULES | 'app_minimum' };

const step = (method: Method, ...otherWays: Proof[]): Step => ({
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

interface Situation {
  who: Subject;
  demand: Demand;
  /** All that counts, and of that, what this login has shown itself. */
  proofs: readonly Proof[];
  passed: readonly Proof[];
  level: Level | 0;
  wanted: number;
  /** A reset was asked for, and is still to be done. */
  resets: boolean;
}

function situationOf(subject: Subject, asked: Demand, { inherited, passed }: Evidence): Situation {
  const hasAccount = subject.accountId !== null;
  // A link opens the whole account, whatever the app would have settled for.
  const demand: Demand = asked.linking ? { minimum: 1, appKey: hasAccount, reset: asked.reset && hasAccount } : asked;
  const who = asked.linking ? { ...subject, upstream: null } : subject;
  const resets = demand.reset && hasAccount && !hasNewVault(passed);
  const proofs = resets || asked.linking ? passed : [...inherited, ...passed];
  const wanted = Math.max(
    demand.requested ?? (hasAccount ? 2 : 1),
    demand.minimum,
    demand.appKey || demand.reset ? 2 : 1,
    METHOD_LEVELS[who.mfaMethod],
  );
  return { who, demand, proofs, passed, level: levelOf(proofs), wanted, resets };
}

const byPasskey = ({ factors }: Subject): Proof[] => (factors.webauthn ? ['passkey'] : []);

/** The whole of the login policy, in order. The first rule with a verdict decides. */
const RULES = {
  provider_owns_domain: ({ who, proofs }) => who.upstream?.only && !hasUpstream(proofs) && step('upstream'),

  provider_gave_no_time: ({ who, demand, passed, resets }) =>
    demand.undated && !isInPerson(passed) && step('emailed_code', ...(resets ? [] : byPasskey(who))),

  reset: ({ who, demand, passed, resets }) => resets && resetStep(who, demand, passed),

  provider_in_place_of_password: ({ who, level }) =>
    level === 0 && who.upstream !== null && !who.hasPassword && step('upstream', 'emailed_code', ...byPasskey(who)),

  mailbox_is_enough: ({ wanted, level }) => wanted === 1 && (level >= 1 ? { next: 'done' } : step('emailed_code')),

  first_factor: ({ who, proofs, level }) => level < 2 && firstFactorStep(who, proofs),

  key_needs_vault: ({ who, demand }) => demand.appKey && who.accountId === null && step('vault_creation'),

  keyring_stands_in_for_passkey_alone: ({ who, passed }) =>
    passed.includes('keyring_proof') &&
    who.factors.totp &&
    !passed.includes('totp') &&
    !passed.includes('recovery_code') &&
    step('totp', 'recovery_code'),

  second_factor: ({ who, demand, proofs, passed }) => factorStep(who, demand, proofs, passed),
} satisfies Record<string, (situation: Situation) => Verdict | false | undefined>;

const REASONS = Object.keys(RULES) as (keyof typeof RULES)[];

/** What someone must do next, given who they claim to be and what they have shown. */
export function nextStep(subject: Subject, asked: Demand, evidence: Evidence): Decision {
  const situation = situationOf(subject, asked, evidence);
  for (const reason of REASONS) {
    const verdict = RULES[reason](situation);
    if (verdict) return { ...verdict, reason };
  }
  return { next: situation.level >= situation.demand.minimum ? 'done' : 'unmet', reason: 'app_minimum' };
}

function firstFactorStep({ accountId, hasPassword, factors }: Subject, proofs: readonly Proof[]): Step {
  if (hasPassword) return factors.webauthn ? step('prehashed_password', 'passkey') : step('prehashed_password');
  const hasMailbox = proofs.includes('emailed_code');
  if (!accountId) return step(hasMailbox ? 'account_creation' : 'emailed_code');
  const withoutPasskey = hasMailbox ? 'keyring_proof' : 'emailed_code';
  if (!factors.webauthn) return step(withoutPasskey);
  return hasMailbox ? step(withoutPasskey, 'passkey') : step('passkey', withoutPasskey);
}

function resetStep(subject: Subject, demand: Demand, passed: readonly Proof[]): Step {
  const { upstream, hasPassword } = subject;
  if (!hasUpstream(passed) && !passed.includes('emailed_code'))
    return upstream && !hasPassword ? step('upstream', 'emailed_code') : step('emailed_code');
  const last = hasUpstream(passed) && !hasPassword ? step('vault_creation', 'reset_password') : step('reset_password');
  // The new password comes last, so the factors are chosen as if it had been given.
  return factorStep(subject, demand, [...passed, 'reset_password'], passed) ?? last;
}

/**
 * A step takes what it offers, and a vault without a password in place of one with. Outside a reset it also takes a code
 * or the password, each for what that proves, unless only another provider will do.
 */
export function takes(subject: Subject, demand: Demand, decision: Decision, proof: Proof): boolean {
  if (decision.next !== 'step') return false;
  if (decision.accepts.includes(proof)) return true;
  if (proof === 'vault_creation') return decision.method === 'account_creation';
  if (demand.reset || (decision.method === 'upstream' && subject.upstream?.only)) return false;
  return proof === 'emailed_code' || (proof === 'prehashed_password' && subject.hasPassword);
}

function factorStep(
  subject: Subject,
  demand: Demand,
  proofs: readonly Proof[],
  passed: readonly Proof[],
): Step | undefined {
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
