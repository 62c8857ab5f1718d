// A login flow's way to another provider and back. It belongs to that flow and its browser, and is used once.
import { z } from 'zod';
import { sessionCookies } from '@/lib/people/sessions/cookies';
import type { PendingRequest, UpstreamAssertion } from '@/lib/people/upstreams/schema';
import { log, publicUrl } from '@/lib/platform/config';
import { epochSeconds, MINUTE } from '@/lib/platform/config/time';
import { currentRequest } from '@/lib/platform/http/context';
import type { HeaderSource } from '@/lib/platform/http/cookies';
import { ApiError, isApiError } from '@/lib/platform/http/errors';
import { redirect, withCookies } from '@/lib/platform/http/responses';
import { chooseLocale } from '@/lib/platform/i18n/locales';
import { callerNetwork, type Limit, spend } from '@/lib/platform/limits';
import { randomToken, sameSecret, sign } from '@/lib/platform/secrets';
import { groupsNamedByApps } from '@/lib/signin/clients/groups';
import { type Flow, findFlow, flowPageUrl, isExpired, ownsFlow, updateFlow, wrongBrowser } from '@/lib/signin/flows';
import { advance, type Effects, withChange } from '@/lib/signin/login/advance';
import { begin, restart } from '@/lib/signin/login/identify';
import { currentLogin, decide, greatestAge, loginFor, openLoginFlow } from '@/lib/signin/login/state';
import { loginFlowId } from '@/lib/signin/login/wire';
import { assertionOf, refusalOf } from './assertion';
import { hasSignedOut, sealHint, upstreamCookies } from './browser';
import {
  type Answer,
  type AuthorizationRequest,
  authorizationUrl,
  CLOCK_TOLERANCE,
  describeClock,
  GOOGLE,
  redeem,
} from './client';
import { matchPerson } from './links';
import { findUpstream, findUpstreamLink, noteSignOutUrl, proofFrom, type Upstream, upstreamId } from './providers';
import { type Reason, UpstreamRefusal } from './refusal';
import { finishTest, isTestState } from './test-link';

/** Each request makes the server call the provider. */
const REQUESTS: Limit = { name: 'upstream-visit', max: 600, seconds: MINUTE };

/** These are about who is signed in there, so the next visit asks the provider for someone else. */
const ABOUT_THE_PERSON: Reason[] = ['no_address', 'wrong_domain', 'taken', 'not_linked', 'disabled', 'closed'];

export const upstreamChoice = loginFlowId.extend({ upstream: upstreamId });
export const upstreamRedirect = z.object({ redirect_to: z.url() });

const requestOf = (flow: Flow, secret: string): AuthorizationRequest => ({
  state: `${flow.id}.${sign('upstream-state', secret)}`,
  secret,
});

function failurePage(error: unknown, upstream: string, flow?: Flow): string {
  // Another tab has moved the flow on, or the person has asked for too many codes.
  const refusal = isApiError(error) && error.status < 500 ? new UpstreamRefusal('expired', error.message) : error;
  if (!(refusal instanceof UpstreamRefusal)) throw error;
  const { reason, said } = refusal;
  const isFault =
    reason === 'unavailable' || reason === 'invalid' || (said.error ?? 'access_denied') !== 'access_denied';
  log()[isFault ? 'warn' : 'info']({ upstream, reason: refusal.message }, 'Another provider signed nobody in');
  return publicUrl('/auth/upstream/failed', { upstream, reason, login_challenge: flow?.id });
}

type Wish = Pick<PendingRequest, 'reset' | 'loginHint' | 'prompt'>;

/** Returns the provider's URL. */
async function setOut(flow: Flow, upstream: Upstream, { reset, loginHint, prompt }: Wish): Promise<string> {
  const pending = { upstreamId: upstream.id, secret: randomToken(), begunAt: epochSeconds(), reset, loginHint, prompt };
  await updateFlow(flow, { upstreamRequest: pending });
  const maxAge = greatestAge(flow.params);
  return authorizationUrl(upstream, requestOf(flow, pending.secret), {
    ...(loginHint && { login_hint: loginHint }),
    ...(maxAge !== undefined && { max_age: String(maxAge) }),
    ...(prompt && prompt !== 'refused' && { prompt }),
  });
}

async function promptFor({ params }: Flow, { issuer }: Upstream, headers: HeaderSource): Promise<Wish['prompt']> {
  if (greatestAge(params) === 0) return 'login';
  // Google has no way to ask for the password again.
  if (await hasSignedOut(headers)) return issuer === GOOGLE ? 'select_account' : 'login';
  return params.prompt?.split(' ').includes('select_account') ? 'select_account' : undefined;
}

/** Returns where to send the browser: to the provider, or to a page that says why not. */
export async function beginAuthorization(
  headers: HeaderSource,
  input: z.infer<typeof upstreamChoice>,
): Promise<string> {
  const flow = await openLoginFlow(headers, input.login_challenge);
  if (!ownsFlow(flow, headers)) throw wrongBrowser('login');
  const upstream = await findUpstream(input.upstream);
  if (!upstream) throw new ApiError('not_found', 'body', 'There is no such provider.', { upstream: 'not_found' });
  await spend([REQUESTS, callerNetwork()]);

  const login = await currentLogin(flow, headers);
  const decision = login && decide(login);
  const sent = decision?.next === 'step' && decision.method === 'upstream' ? login : undefined;
  const prompt = await promptFor(flow, upstream, headers);
  return setOut(flow, upstream, { reset: sent?.flow.reset ?? false, loginHint: sent?.person.email, prompt }).catch(
    (error: unknown) =>
      error instanceof UpstreamRefusal ? failurePage(error, upstream.id, flow) : Promise.reject(error),
  );
}

/** Whether the provider may have turned the request down for its `prompt`, and not because the person said no. */
function refusesPrompt(error: unknown, { prompt = 'refused' }: PendingRequest): boolean {
  const said = error instanceof UpstreamRefusal ? error.said.error : undefined;
  if (said === undefined || prompt === 'refused') return false;
  return !['access_denied', 'server_error', 'temporarily_unavailable'].includes(said);
}

/** What the login may take from an answer. The log says what was missing from it. */
async function judge(upstream: Upstream, answer: Answer): Promise<UpstreamAssertion> {
  const { userinfoFailure, clockDifference } = answer;
  const about = { upstream: upstream.id };
  if (Math.abs(clockDifference) > CLOCK_TOLERANCE)
    log().warn({ ...about, reason: describeClock(clockDifference) }, "Another provider's clock differs");
  if (userinfoFailure) log().warn({ ...about, reason: userinfoFailure.message }, "Another provider's userinfo failed");

  const assertion = assertionOf(upstream, answer, upstream.groupsClaim ? await groupsNamedByApps() : new Set());
  const refusal = refusalOf(
    upstream,
    answer,
    assertion,
    (await findUpstreamLink(upstream, assertion.subject)) !== undefined,
  );
  if (refusal) throw refusal;
  await noteSignOutUrl(upstream, answer.signOutUrl);
  return {
    ...assertion,
    idToken: sealHint(answer),
    ...(userinfoFailure?.isOutage && { isPartial: true, emailProved: false }),
  };
}

async function comeBack(
  headers: HeaderSource,
  id: string,
  search: string,
  found: Flow | undefined,
  effects: Effects,
): Promise<Response> {
  const pending = found?.upstreamRequest;
  const upstream = await findUpstream(id);
  if (!found || !pending || !upstream || pending.upstreamId !== id || isExpired(found))
    throw new UpstreamRefusal('expired');
  const expected = requestOf(found, pending.secret);
  if (!sameSecret(new URLSearchParams(search).get('state') ?? '', expected.state)) throw new UpstreamRefusal('expired');
  const flow = await updateFlow(found, { upstreamRequest: null });

  let answer: Answer;
  try {
    answer = await redeem(upstream, expected, search);
  } catch (error) {
    if (!refusesPrompt(error, pending)) throw error;
    log().info({ upstream: id, reason: (error as Error).message }, 'Another provider refused a prompt');
    return redirect(await setOut(flow, upstream, { ...pending, prompt: 'refused' }));
  }
  const assertion = await judge(upstream, answer);
  const notBefore = pending.begunAt - (greatestAge(flow.params) ?? Number.POSITIVE_INFINITY) - CLOCK_TOLERANCE;
  if (assertion.authTime !== undefined && assertion.authTime < notBefore) {
    // Some providers ignore `max_age`. If this one ignores `prompt` too, the login asks for a proof of its own.
    if (pending.prompt !== 'login' && pending.prompt !== 'refused')
      return redirect(await setOut(flow, upstream, { ...pending, prompt: 'login' }));
    assertion.authTime = undefined;
  }
  return withCookies(await signIn(headers, flow, upstream, assertion, pending, effects), upstreamCookies(id, true));
}

async function signIn(
  headers: HeaderSource,
  flow: Flow,
  upstream: Upstream,
  assertion: UpstreamAssertion,
  pending: PendingRequest,
  effects: Effects,
): Promise<Response> {
  const person = await matchPerson(
    upstream,
    assertion,
    chooseLocale(flow.params.ui_locales, currentRequest()?.acceptLanguage),
  );
  const chosen = await loginFor(flow, headers, person.id);
  if (!chosen) throw new UpstreamRefusal('disabled');

  const [restarted, restarting] = restart(chosen, {
    assertion: { ...assertion, newLink: person.newLink },
    reset: pending.reset && person.id === flow.identityId,
  });
  const change = { ...restarting, passed: person.linked ? [proofFrom(upstream)] : [] };
  const login = withChange(restarted, change);
  const decision = decide(login);
  if (decision.next === 'step') {
    await begin(login, change, decision);
    return redirect(flowPageUrl(flow));
  }
  const { answer, issued } = await advance(login, change, effects);
  return withCookies(
    redirect(answer.next === 'redirect' ? answer.redirect_to : flowPageUrl(flow)),
    issued ? sessionCookies(issued) : [],
  );
}

/** Takes the provider's answer. Every outcome is a redirect. */
export async function finishAuthorization({ headers, url }: Request, id: string, effects: Effects): Promise<Response> {
  const { search, searchParams } = new URL(url);
  const state = searchParams.get('state') ?? '';
  if (isTestState(state)) return redirect(await finishTest(id, state, search));
  const named = await findFlow(state.split('.')[0]);
  const flow = named && ownsFlow(named, headers) ? named : undefined;
  return comeBack(headers, id, search, flow, effects).catch((error: unknown) => {
    const isUnwelcome = error instanceof UpstreamRefusal && ABOUT_THE_PERSON.includes(error.reason);
    return withCookies(redirect(failurePage(error, id, flow)), isUnwelcome ? upstreamCookies(id, false) : []);
  });
}
