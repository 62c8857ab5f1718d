// Takes a login to its next step or to its end, under the lock that this needs.

import { and, eq } from 'drizzle-orm';
import { getAccount, type Holder } from '@/lib/people/accounts';
import type { Account } from '@/lib/people/accounts/schema';
import type { PasswordReset } from '@/lib/people/accounts/wire';
import { strandedAt } from '@/lib/people/factors/host';
import { ceremonyFailed, requestOptions } from '@/lib/people/factors/webauthn';
import { changeAccount, endUnlessEnded, keepSteady, type SteadyOwner } from '@/lib/people/gate';
import { type Person, rereadPerson } from '@/lib/people/identities/person';
import type { Locked } from '@/lib/people/locked';
import type { Proof } from '@/lib/people/sessions/levels';
import type { UpstreamAssertion } from '@/lib/people/upstreams/schema';
import { log } from '@/lib/platform/config';
import { db } from '@/lib/platform/db';
import { randomToken } from '@/lib/platform/secrets';
import { type Flow, type FlowChange, flowMovedOn, updateFlow } from '@/lib/signin/flows';
import { flows } from '@/lib/signin/flows/schema';
import type { BareVault } from '@/lib/vault-storage/passwordless';
import { finishLogin, type Progress } from './finish';
import { flowToken } from './flow-token';
import type { Decision, Method } from './machine';
import { decide, type Login } from './state';
import type { OfferedStep } from './wire';

export type StepDecision = Extract<Decision, { next: 'step' }>;

/** Begins a WebAuthn ceremony that only this flow can complete, in place of any earlier one. */
export async function beginCeremony(flow: Flow, person?: Person, alone?: boolean) {
  const challenge = randomToken();
  await db.update(flows).set({ webauthnChallenge: challenge }).where(eq(flows.id, flow.id));
  return { publicKey: await requestOptions(challenge, person, alone) };
}

/** Takes the flow's WebAuthn challenge away before the assertion is looked at, so that it serves one attempt. */
export async function spendCeremony({ id, webauthnChallenge }: Flow): Promise<string> {
  const { count } = await db
    .update(flows)
    .set({ webauthnChallenge: null })
    .where(and(eq(flows.id, id), eq(flows.webauthnChallenge, webauthnChallenge ?? '')));
  if (!webauthnChallenge || count === 0) throw ceremonyFailed('its challenge was used or never given');
  return webauthnChallenge;
}

/** The step without a WebAuthn challenge. It changes nothing, so a page can be rendered from it. */
export async function describeStep(
  { person, credentials }: Login,
  { method, accepts }: StepDecision,
): Promise<OfferedStep> {
  const about: Partial<Record<Method, object | null>> = {
    prehashed_password: credentials?.hashParams,
    upstream: { id: person.upstream?.id },
  };
  return {
    identity_id: person.id,
    method_name: method,
    metadata: about[method] ? { ...about[method] } : null,
    ...(accepts.length > 1 && { other_ways: accepts.slice(1) }),
    ...((method === 'webauthn' || method === 'passkey') && { other_host: await strandedAt(person) }),
  };
}

export async function offerStep(login: Login, decision: StepDecision): Promise<OfferedStep> {
  const step = await describeStep(login, decision);
  log().debug({ step: decision.method, reason: decision.reason }, 'A login asks for a step');
  if (decision.method !== 'webauthn' && decision.method !== 'passkey') return step;
  return { ...step, metadata: await beginCeremony(login.flow, login.person, decision.method === 'passkey') };
}

/** What a login may set off in higher layers. The caller passes it in, since this layer cannot import them. */
export interface Effects {
  reset(holder: Locked<Holder>, input: PasswordReset | BareVault): Promise<Account>;
  /** What another provider's assertion proves, once the person is or may be linked there. */
  worthOf(assertion: UpstreamAssertion): Promise<Proof>;
  /** Whether the assertion would change the person's link, groups or address. */
  wouldChange(person: Person, assertion: UpstreamAssertion): Promise<boolean>;
  /** Makes those changes. Until a login finishes, the assertion is only evidence. */
  follow(person: Locked<Person>, assertion: UpstreamAssertion, flow: Flow): Promise<void>;
}

export const withChange = (login: Login, change: FlowChange): Login => ({
  ...login,
  flow: { ...login.flow, ...change },
});

/**
 * Refuses a login whose account's credentials changed while it waited. That change could not end a session that did not
 * exist yet.
 */
function checkUnchanged({ flow }: Login, credentialsId: string | null): void {
  if (credentialsId !== flow.credentialsId) throw flowMovedOn(flow);
}

const termsOf = ({ flow }: Login) => ({ party: flow.id, gone: () => flowMovedOn(flow) });

export function withSharedLock<T>(login: Login, work: (owner: SteadyOwner) => Promise<T>): Promise<T> {
  const ifUnchanged = (owner: SteadyOwner): Promise<T> => {
    checkUnchanged(login, owner.credentialsId);
    return work(owner);
  };
  return keepSteady(login.person, ifUnchanged, termsOf(login));
}

async function endDisplaced(progress: Progress): Promise<Progress> {
  if (progress.displaced) await endUnlessEnded(progress.displaced);
  return progress;
}

async function offerNext(login: Login, change: FlowChange, decision: StepDecision): Promise<Progress> {
  await updateFlow(login.flow, change);
  return {
    answer: { next: 'authn_step', authn_step: await offerStep(login, decision), access_token: flowToken(login.flow) },
  };
}

/** `advance` for a login that changes the account. `write` does so, and returns the login and the flow's change after it. */
export function advanceExclusively(
  before: Login,
  effects: Effects,
  write: (person: Locked<Person>) => Promise<[Login, FlowChange]>,
): Promise<Progress> {
  const work = async (person: Locked<Person>): Promise<Progress> => {
    if (person.disabledAt) throw flowMovedOn(before.flow);
    checkUnchanged(before, person.accountId && (await getAccount(person.accountId)).credentialsId);
    const [after, change] = await write(person);
    const login = withChange(after, change);
    const decision = decide(login);
    if (decision.next === 'step') return offerNext(login, change, decision);
    const { flow } = login;
    if (flow.upstreamAssertion) await effects.follow(await rereadPerson(person), flow.upstreamAssertion, flow);
    return finishLogin(person, login, decision.next, change);
  };
  return changeAccount(before.person, work, termsOf(before)).then(endDisplaced);
}

/**
 * Stores a change to the flow, and either finishes the login or offers its next step. One that has another provider's
 * assertion needs `effects`.
 */
export async function advance(before: Login, change: FlowChange, effects?: Effects): Promise<Progress> {
  const login = withChange(before, change);
  const decision = decide(login);
  if (decision.next === 'step') return offerNext(login, change, decision);
  const assertion = login.flow.upstreamAssertion;
  if (assertion && !effects)
    throw new Error("A login by another provider's assertion needs the effects that follow it");
  const changesAccount = async (): Promise<boolean> =>
    (assertion && effects?.wouldChange(login.person, assertion)) ?? false;
  if (effects && (await changesAccount())) return advanceExclusively(login, effects, async () => [login, change]);
  return withSharedLock(login, async (owner) => {
    if (await changesAccount()) throw flowMovedOn(login.flow);
    return finishLogin(owner, login, decision.next, change);
  }).then(endDisplaced);
}
