// What the login page shows, and every move from one screen to the next. The server decides the steps. This is pure:
// `use-login.ts` makes the calls, tells it what came of them, and does the task that it names.
import { RESET_FRAGMENT } from '@/app/vault-ui/forgot-link';
import type { LockedVault } from '@/app/vault-ui/store';
import type { VaultOwner } from '@/app/vault-ui/unlock-form';
import type { HandedVault, IdentifyAnswer, OfferedStep, StepAnswer } from '@/lib/signin/login/wire';
import type { Vault } from '@/lib/vault-formats/vault';
import type { Secrets, Settled } from './after-sign-in';
import type { Choice, InitialView, Who } from './initial-view';

/** Says that the answer which would have signed this browser in was lost. Browsers carry a fragment through redirects. */
export const LOST_FRAGMENT = '#lost';

export type StepScene = { name: 'step'; who: Who; step: OfferedStep; resendIn?: number; justAsked?: boolean };

export type Scene =
  | { name: 'address'; typed: string }
  | { name: 'continuing'; email: string }
  | StepScene
  // The rest come after the sign-in.
  | { name: 'waiting' }
  | { name: 'offer-password'; identityId: string; email: string }
  | { name: 'offer-recovery-key'; holder: VaultOwner; vault?: Vault }
  | { name: 'offer-passkey' }
  | { name: 'void-key' }
  | { name: 'unlock'; holder: VaultOwner; locked: LockedVault };

export type Task =
  | { name: 'identify'; email: string; reset: boolean }
  | { name: 'continue'; choice: Choice }
  /** Deals with the vault, now that there is a session. */
  | { name: 'settle'; handed?: HandedVault }
  | { name: 'leave'; to: string }
  | { name: 'reload' };

export interface LoginState {
  scene: Scene;
  /** The identity that `secrets` belong to. */
  identityId?: string;
  secrets: Secrets;
  token?: string;
  /** Where the browser goes on. It is known once the person is signed in. */
  destination?: string;
  /** An earlier page made this person's keys, and did not get to offer a recovery key. */
  hasNewKeys: boolean;
  /** They are signing in a second time, because an answer was lost. */
  isRepeat: boolean;
  needsConsentPage: boolean;
  /** What the last event calls for, if anything. */
  task?: Task;
}

export type LoginEvent =
  | { type: 'arrived'; fragment: string }
  | { type: 'change-address'; typed: string }
  /** Back or Forward, to the history entry of this address's first step, or else to the first entry. */
  | { type: 'moved'; address?: string }
  | { type: 'identified'; email: string; reset: boolean; answer: IdentifyAnswer }
  | { type: 'code-sent'; identityId: string }
  | { type: 'passed'; from: StepScene; method: OfferedStep['method_name']; answer: StepAnswer; found?: Secrets }
  /** By a session or a passkey, either of which begins the login anew. */
  | { type: 'entered'; who?: Who; answer: StepAnswer; found?: Secrets }
  /** A screen after the sign-in made or opened the vault. */
  | { type: 'opened'; found: Secrets; isNew?: boolean }
  /** Without a result, the person has no account. */
  | { type: 'settled'; result?: Settled }
  | { type: 'declined' };

/** An emailed code in place of the offered step. A passkey stays on offer. */
function byCode(step: OfferedStep): OfferedStep {
  const other_ways = [step.method_name, ...(step.other_ways ?? [])].filter((way) => way === 'passkey');
  return { ...step, method_name: 'emailed_code', other_ways };
}

function firstScene({ finished, underway, chosen, hint }: InitialView): Scene {
  if (finished?.offersPassword)
    return { name: 'offer-password', identityId: finished.identityId, email: finished.email };
  if (finished) return { name: 'waiting' };
  if (!underway) return chosen ? { name: 'continuing', email: chosen.email } : { name: 'address', typed: hint };
  const { who, step, resendIn, awaitsCode } = underway;
  return { name: 'step', who, step: awaitsCode ? byCode(step) : step, resendIn };
}

export function initialState(initial: InitialView): LoginState {
  const { finished, underway } = initial;
  return {
    scene: firstScene(initial),
    identityId: finished?.identityId ?? underway?.step.identity_id,
    secrets: finished?.passkeyLost ? { passkeyLost: true } : {},
    token: underway?.token,
    destination: finished?.destination,
    hasNewKeys: finished?.hasNewKeys ?? false,
    isRepeat: false,
    needsConsentPage: initial.wantsKey,
  };
}

/** A GET must send no mail, so whatever needs no question is begun from here and not while rendering. */
function arrive({ choices, chosen }: InitialView, state: LoginState, fragment: string): LoginState {
  const { scene } = state;
  const reset = fragment === RESET_FRAGMENT;
  const identify = (email: string): LoginState => ({
    ...state,
    scene: { name: 'continuing', email },
    task: { name: 'identify', email, reset },
  });
  if (scene.name === 'continuing' && chosen)
    return reset ? identify(chosen.email) : { ...state, task: { name: 'continue', choice: chosen } };
  if (scene.name !== 'address' || !scene.typed) return state;
  return state.isRepeat || (reset && choices.some(({ email }) => email === scene.typed))
    ? identify(scene.typed)
    : state;
}

const leave = (state: LoginState): LoginState => ({ ...state, task: { name: 'leave', to: state.destination ?? '' } });

function signedIn(state: LoginState, answer: Extract<StepAnswer, { next: 'redirect' }>): LoginState {
  const next = { ...state, destination: answer.redirect_to };
  const concernsVault = state.hasNewKeys || Object.keys(state.secrets).length > 0;
  return concernsVault ? { ...next, task: { name: 'settle', handed: answer.vault } } : leave(next);
}

function pass(initial: InitialView, state: LoginState, event: Extract<LoginEvent, { type: 'passed' }>): LoginState {
  const { from, method, answer, found } = event;
  const { who, step } = from;
  const isSamePerson = state.identityId === step.identity_id;
  // The person went on to another address while this answer was on its way.
  if (answer.next === 'authn_step' && !isSamePerson) return state;
  const secrets = { ...(isSamePerson && state.secrets), ...found };
  const next = { ...state, identityId: step.identity_id, secrets, token: answer.access_token };
  if (answer.next === 'authn_step') {
    const hasLeft = state.scene.name !== 'step';
    return hasLeft ? next : { ...next, scene: { name: 'step', who, step: answer.authn_step, justAsked: true } };
  }
  if (method !== 'emailed_code' || who.hasAccount || initial.underway?.fromUpstream) return signedIn(next, answer);
  const scene = { name: 'offer-password', identityId: step.identity_id, email: who.email } as const;
  return { ...next, destination: answer.redirect_to, scene };
}

function enter(state: LoginState, { who, answer, found = {} }: Extract<LoginEvent, { type: 'entered' }>): LoginState {
  const next = { ...state, identityId: undefined, secrets: found, token: answer.access_token };
  if (answer.next === 'redirect') return signedIn(next, answer);
  // Only the server knows whose passkey it was.
  if (!who) return { ...next, task: { name: 'reload' } };
  const { authn_step: step } = answer;
  return { ...next, identityId: step.identity_id, scene: { name: 'step', who, step, justAsked: true } };
}

/** What is left to offer, in order of what it would cost to miss it. */
function settle({ wantsKey }: InitialView, before: LoginState, result: Settled | undefined): LoginState {
  if (!result) return leave(before);
  const { holder, locked, vault, delivered, keyIsPending, keyIsVoid } = result;
  const { vault: fresh, kept, passkey, passkeyLost } = before.secrets;
  const state = { ...before, needsConsentPage: before.needsConsentPage && !delivered };
  const show = (scene: Scene): LoginState => ({ ...state, scene });

  const hasRecoveryKey = locked ? locked.wraps.some(({ credential_id }) => credential_id === null) : kept;
  // The step whose answer was lost may have made the keys.
  const mayBeNew = fresh || state.hasNewKeys || (state.isRepeat && vault);
  if ((mayBeNew || keyIsPending) && !hasRecoveryKey)
    return show({ name: 'offer-recovery-key', holder, vault: fresh ?? vault });
  if (keyIsVoid) return show({ name: 'void-key' });
  // The consent page could ask as well, but only this one still has the PRF output to wrap the key with.
  if (!vault && locked?.data && passkey?.verified && wantsKey) return show({ name: 'unlock', holder, locked });
  return passkeyLost ? show({ name: 'offer-passkey' }) : leave(state);
}

function beforeSignIn(initial: InitialView, state: LoginState, event: LoginEvent): LoginState {
  const { scene } = state;
  switch (event.type) {
    case 'arrived':
      return arrive(initial, state, event.fragment);
    case 'change-address':
      return { ...state, scene: { name: 'address', typed: event.typed } };
    case 'moved':
      if (event.address) return { ...state, task: { name: 'identify', email: event.address, reset: false } };
      return { ...state, scene: { name: 'address', typed: scene.name === 'step' ? scene.who.email : '' } };
    case 'identified': {
      const { identity, authn_step: step } = event.answer;
      const who = { email: event.email.trim(), hasAccount: identity.account_id !== null };
      const secrets = step.identity_id === state.identityId && !event.reset ? state.secrets : {};
      return { ...state, identityId: step.identity_id, secrets, scene: { name: 'step', who, step, justAsked: true } };
    }
    case 'code-sent':
      if (scene.name !== 'step' || scene.step.identity_id !== event.identityId) return state;
      return { ...state, scene: { name: 'step', who: scene.who, step: byCode(scene.step) } };
    case 'passed':
      return pass(initial, state, event);
    case 'entered':
      return enter(state, event);
    default:
      return state;
  }
}

/** There is no step to go back to, and a late answer to one changes nothing. */
function afterSignIn(initial: InitialView, state: LoginState, event: LoginEvent): LoginState {
  switch (event.type) {
    case 'arrived':
      return state.scene.name === 'waiting' ? { ...state, task: { name: 'settle' } } : state;
    case 'opened': {
      const hasNewKeys = state.hasNewKeys || Boolean(event.isNew);
      return { ...state, hasNewKeys, secrets: { ...state.secrets, ...event.found }, task: { name: 'settle' } };
    }
    case 'settled':
      return settle(initial, state, event.result);
    case 'declined':
      return leave(state);
    default:
      return state;
  }
}

export function reduce(initial: InitialView, before: LoginState, event: LoginEvent): LoginState {
  const isRepeat = event.type === 'arrived' ? event.fragment === LOST_FRAGMENT : before.isRepeat;
  const state = { ...before, isRepeat, task: undefined };
  return (state.destination ? afterSignIn : beforeSignIn)(initial, state, event);
}
