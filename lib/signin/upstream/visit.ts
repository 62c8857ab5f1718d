// A login flow's way to another provider and back. It belongs to that flow and its browser, and is used once.
import { z } from 'zod';
import { sessionCookies } from '@/lib/people/sessions/cookies';
import { log, publicUrl } from '@/lib/platform/config';
import { epochSeconds, MINUTE } from '@/lib/platform/config/time';
import { currentRequest } from '@/lib/platform/http/context';
import type { HeaderSource } from '@/lib/platform/http/cookies';
import { ApiError, isApiError } from '@/lib/platform/http/errors';
import { redirect, withCookies } from '@/lib/platform/http/responses';
import { chooseLocale } from '@/lib/platform/i18n/locales';
import { callerNetwork, type Limit, spend } from '@/lib/platform/limits';
import { randomToken, sameSecret, sign } from '@/lib/platform/secrets';
import { type Flow, findFlow, flowPageUrl, isExpired, ownsFlow, updateFlow, wrongBrowser } from '@/lib/signin/flows';
import { begin, restart } from '@/lib/signin/login/identify';
import { currentLogin, decide, greatestAge, loginFor, openLoginFlow } from '@/lib/signin/login/state';
import { advance, withChange } from '@/lib/signin/login/steps';
import { loginFlowId } from '@/lib/signin/login/wire';
import { authorizationUrl, redeem, type Visit } from './client';
import { identify } from './links';
import { findUpstream, proofFrom, upstreamId } from './providers';
import { UpstreamRefusal } from './refusal';
import { wordOf } from './word';

/** Each makes the server call the provider. */
const VISITS: Limit = { name: 'upstream-visit', max: 600, seconds: MINUTE };

export const visitRequest = loginFlowId.extend({ upstream: upstreamId });
export const visitAnswer = z.object({ redirect_to: z.url() });

const visitOf = (flow: Flow, secret: string): Visit => ({
  state: `${flow.id}.${sign('upstream-state', secret)}`,
  secret,
});

function failurePage(error: unknown, upstream: string, flow?: Flow): string {
  // Another tab has moved the flow on, or the person has asked for too many codes.
  const refusal = isApiError(error) && error.status < 500 ? new UpstreamRefusal('expired', error.message) : error;
  if (!(refusal instanceof UpstreamRefusal)) throw error;
  const level = refusal.reason === 'unavailable' || refusal.reason === 'invalid' ? 'warn' : 'info';
  log()[level]({ upstream, reason: refusal.message }, 'Another provider signed nobody in');
  return publicUrl('/auth/upstream/failed', { upstream, reason: refusal.reason, login_challenge: flow?.id });
}

/** Returns where to send the browser: to the provider, or to a page that says why not. */
export async function beginVisit(headers: HeaderSource, input: z.infer<typeof visitRequest>): Promise<string> {
  const flow = await openLoginFlow(headers, input.login_challenge);
  if (!ownsFlow(flow, headers)) throw wrongBrowser('login');
  const upstream = await findUpstream(input.upstream);
  if (!upstream) throw new ApiError('not_found', 'body', 'There is no such provider.', { upstream: 'not_found' });
  await spend([VISITS, callerNetwork()]);

  const login = await currentLogin(flow, headers);
  const decision = login && decide(login);
  const sent = decision?.next === 'step' && decision.method === 'upstream' ? login : undefined;
  const visit = {
    upstreamId: upstream.id,
    secret: randomToken(),
    begunAt: epochSeconds(),
    reset: sent?.flow.reset ?? false,
  };
  await updateFlow(flow, { upstreamVisit: visit });

  const maxAge = greatestAge(flow.params);
  const prompt = maxAge === 0 ? 'login' : flow.params.prompt?.split(' ').find((one) => one === 'select_account');
  const wishes = {
    ...(sent && { login_hint: sent.person.email }),
    ...(maxAge !== undefined && { max_age: String(maxAge) }),
    ...(prompt && { prompt }),
  };
  return authorizationUrl(upstream, visitOf(flow, visit.secret), wishes).catch((error: unknown) =>
    failurePage(error, upstream.id, flow),
  );
}

async function comeBack(headers: HeaderSource, id: string, search: string, found: Flow | undefined): Promise<Response> {
  const visit = found?.upstreamVisit;
  const upstream = await findUpstream(id);
  if (!found || !visit || !upstream || visit.upstreamId !== id || isExpired(found))
    throw new UpstreamRefusal('expired');
  const expected = visitOf(found, visit.secret);
  if (!sameSecret(new URLSearchParams(search).get('state') ?? '', expected.state)) throw new UpstreamRefusal('expired');
  const flow = await updateFlow(found, { upstreamVisit: null });

  const maxAge = greatestAge(flow.params);
  const word = wordOf(
    upstream,
    await redeem(upstream, expected, search),
    maxAge === undefined ? undefined : visit.begunAt - maxAge,
  );
  const person = await identify(upstream, word, chooseLocale(flow.params.ui_locales, currentRequest()?.acceptLanguage));
  const chosen = await loginFor(flow, headers, person.id);
  if (!chosen) throw new UpstreamRefusal('disabled');

  const [restarted, restarting] = restart(chosen, { word, reset: visit.reset && person.id === flow.identityId });
  const change = { ...restarting, passed: person.linked ? [proofFrom(upstream)] : [] };
  const login = withChange(restarted, change);
  const decision = decide(login);
  if (decision.next === 'step') {
    await begin(login, change, decision);
    return redirect(flowPageUrl(flow));
  }
  const { answer, issued } = await advance(login, change);
  return withCookies(
    redirect(answer.next === 'redirect' ? answer.redirect_to : flowPageUrl(flow)),
    issued ? sessionCookies(issued) : [],
  );
}

/** Takes the provider's answer. Every outcome is a redirect. */
export async function finishVisit({ headers, url }: Request, id: string): Promise<Response> {
  const { search, searchParams } = new URL(url);
  const named = await findFlow(searchParams.get('state')?.split('.')[0]);
  const flow = named && ownsFlow(named, headers) ? named : undefined;
  return comeBack(headers, id, search, flow).catch((error: unknown) => redirect(failurePage(error, id, flow)));
}
