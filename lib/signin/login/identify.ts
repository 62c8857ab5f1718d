import type { z } from 'zod';
import { countFailure } from '@/lib/people/audit/failures';
import { type Assertion, ceremonyFailed, isRegistered, verifyAssertion } from '@/lib/people/factors/webauthn';
import { avatarUrl } from '@/lib/people/identities/person';
import { requireIdentity } from '@/lib/people/profile/register';
import type { Session } from '@/lib/people/sessions';
import { browserSession } from '@/lib/people/sessions/cookies';
import { notSignedIn, notYours } from '@/lib/people/sessions/guards';
import { currentRequest } from '@/lib/platform/http/context';
import type { HeaderSource } from '@/lib/platform/http/cookies';
import { ApiError, isApiError } from '@/lib/platform/http/errors';
import { chooseLocale } from '@/lib/platform/i18n/locales';
import { giveBack, spend } from '@/lib/platform/limits';
import {
  type Flow,
  type FlowChange,
  flowMovedOn,
  NO_CODE,
  ownsFlow,
  updateFlow,
  wrongBrowser,
} from '@/lib/signin/flows';
import { advance, beginCeremony, offerStep, type StepDecision, spendCeremony, withChange } from './advance';
import { hasLiveCode, secondsUntilResend, sendCode } from './emailed-code';
import type { Progress } from './finish';
import { checkFlowToken, flowToken } from './flow-token';
import { LOOKUPS, ofNetwork } from './limits';
import {
  awaitsLink,
  currentLogin,
  decide,
  type Login,
  loginFor,
  mayPresent,
  openLoginAs,
  openLoginFlow,
  requireLogin,
} from './state';
import { notOffered } from './steps';
import type { ceremonyRequest, IdentifyAnswer, identifyRequest, initRequest, OfferedStep } from './wire';

/** Options for any passkey or, with an identity whose step takes one, for that identity's credentials. */
export async function ceremonyOptions(
  headers: HeaderSource,
  input: z.infer<typeof ceremonyRequest>,
): ReturnType<typeof beginCeremony> {
  const flow = await openLoginFlow(headers, input.login_challenge);
  if (!input.identity_id) return beginCeremony(flow);
  checkFlowToken(flow, headers);
  const login = await requireLogin(flow, headers, input.identity_id);
  const alone = mayPresent(login, 'passkey');
  if (!alone && !mayPresent(login, 'webauthn')) throw notOffered();
  return beginCeremony(flow, login.person, alone);
}

/** A user-verified passkey names its identity and proves it at once. */
export async function signInWithPasskey(
  headers: HeaderSource,
  flowId: string,
  credential: Assertion,
): Promise<Progress> {
  const flow = await openLoginFlow(headers, flowId);
  const identityId = await verifyAssertion(credential, await spendCeremony(flow)).catch(countFailure);
  const chosen = await loginFor(flow, headers, identityId);
  if (!chosen?.credentials) throw ceremonyFailed('its account is disabled');
  // Removing a passkey ends only the logins that have chosen its identity. This login had not yet, so the passkey is
  // checked again.
  if (!(await isRegistered(credential.id))) throw ceremonyFailed('it is not registered here');
  const [login, change] = restart(chosen, {});
  return advance(login, { ...change, passed: ['passkey'] });
}

/** The flow begun anew for an identity: whatever was passed before is forgotten. */
export function restart(
  login: Login,
  { reset = false, base, assertion = null }: { reset?: boolean; base?: Session; assertion?: Flow['upstreamAssertion'] },
): [Login, FlowChange] {
  const change = {
    ...NO_CODE,
    attempt: login.flow.attempt + 1,
    identityId: login.person.id,
    credentialsId: login.credentials?.credentialsId ?? null,
    reset,
    passed: [],
    sessionHash: base?.tokenHash ?? null,
    webauthnChallenge: null,
    upstreamRequest: null,
    upstreamAssertion: assertion,
  };
  return [withChange({ ...login, base }, change), change];
}

export async function begin(login: Login, change: FlowChange, decision: StepDecision): Promise<OfferedStep> {
  await (decision.method === 'emailed_code' ? sendCode(login, change) : updateFlow(login.flow, change));
  return offerStep(login, decision);
}

/** Asking again for the same identity changes nothing, except that a dead code is replaced. */
async function repeatOffer(flow: Flow, headers: HeaderSource): Promise<OfferedStep | undefined> {
  const login = await currentLogin(flow, headers);
  const decision = login && decide(login);
  if (!login || decision?.next !== 'step') return undefined;
  if (decision.method === 'emailed_code' && !hasLiveCode(flow) && secondsUntilResend(flow) === 0) await sendCode(login);
  return offerStep(login, decision);
}

async function firstOffer(login: Login, reset: boolean): Promise<OfferedStep> {
  const session = ownsFlow(login.flow, login.headers) ? await browserSession(login.headers) : undefined;
  // Someone who must sign in to be linked may find that they need a reset.
  const assertion =
    awaitsLink(login.flow) && login.flow.identityId === login.person.id ? login.flow.upstreamAssertion : null;
  // This call always answers with a step. Where the session leaves none to take, the person signs in afresh.
  for (const base of [session, undefined]) {
    const [restarted, change] = restart(login, { reset, base, assertion });
    const decision = decide(restarted);
    if (decision.next === 'step') return begin(restarted, change, decision);
  }
  throw new Error('A login without any proof had no step to take');
}

/** The login for an address, whose identity is created if it is new. */
async function admit(flow: Flow, headers: HeaderSource, email: string, found: Login | undefined): Promise<Login> {
  await spend(ofNetwork(LOOKUPS, found ?? { knownBrowser: false }));
  if (found?.person.provedAt) return found;
  const { id } = await requireIdentity(email, chooseLocale(flow.params.ui_locales, currentRequest()?.acceptLanguage));
  const login = await loginFor(flow, headers, id);
  if (!login) throw flowMovedOn(flow);
  return login;
}

export async function identify(headers: HeaderSource, input: z.infer<typeof identifyRequest>): Promise<IdentifyAnswer> {
  const { flow, claimed } = await openLoginAs(headers, input.login_challenge, input.identifier_value, 'email');
  const login = await admit(flow, headers, input.identifier_value, claimed);
  const { person } = login;
  const reset = input.password_reset ?? false;
  try {
    const repeated =
      flow.identityId === person.id && flow.reset === reset ? await repeatOffer(flow, headers) : undefined;
    return {
      identity: { display_name: person.displayName, avatar_url: avatarUrl(person), account_id: person.accountId },
      authn_step: repeated ?? (await firstOffer(login, reset)),
    };
  } catch (error) {
    // Someone who is refused more mail and keeps asking must not use up their colleagues' lookups.
    if (isApiError(error) && error.code === 'too_many_requests') await giveBack(ofNetwork(LOOKUPS, login));
    throw error;
  }
}

/** Goes on from the browser's session, as its identity or another of its account, asking only for what is missing. */
export async function continueAs(headers: HeaderSource, flowId: string, identityId: string): Promise<Progress> {
  const flow = await openLoginFlow(headers, flowId);
  if (!ownsFlow(flow, headers)) throw wrongBrowser('login');
  const base = await browserSession(headers);
  if (!base) throw notSignedIn();
  const chosen = await loginFor(flow, headers, identityId);
  const sameAccount = base.person.accountId !== null && chosen?.person.accountId === base.person.accountId;
  if (!chosen || (identityId !== base.identityId && !sameAccount)) throw notYours('identity_id');

  const [login, change] = restart(chosen, { base });
  const decision = decide(login);
  if (decision.next !== 'step') return advance(login, change);
  return {
    answer: {
      next: 'authn_step',
      authn_step: await begin(login, change, decision),
      access_token: flowToken(login.flow),
    },
  };
}

export async function initStep(
  headers: HeaderSource,
  { login_challenge, authn_step }: z.infer<typeof initRequest>,
): Promise<void> {
  const login = await requireLogin(await openLoginFlow(headers, login_challenge), headers, authn_step.identity_id);
  if (authn_step.method_name === 'prehashed_password' && !login.person.accountId) {
    throw new ApiError('conflict', 'body', 'This identity has no account, and so no password.', {
      identity_id: 'conflict',
      account_id: 'required',
    });
  }
  if (!mayPresent(login, authn_step.method_name)) throw notOffered();
  if (authn_step.method_name !== 'emailed_code') return;
  if (secondsUntilResend(login.flow) > 0) {
    throw new ApiError('conflict', 'body', 'A code was sent less than 30 seconds ago.', {
      identity_id: 'conflict',
      method_name: 'conflict',
    });
  }
  await sendCode(login);
}
