// The calls that every sign-in makes. They are here and not in `app`, so that the HTTP server can reach them too.

import { LOGIN_EFFECTS } from '@/lib/lifecycle/login-effects';
import { ENVELOPE_BODY_LIMIT } from '@/lib/people/accounts/wire';
import { ACCOUNT_LEVEL, accountHolder } from '@/lib/people/sessions/guards';
import { created, json, noContent } from '@/lib/platform/http/responses';
import { route } from '@/lib/platform/http/route';
import { flowHolder } from '@/lib/signin/flows';
import { browserHashes } from '@/lib/signin/flows/browser';
import { answerStep, deliverAtLogin, keyAtLogin } from '@/lib/signin/handover';
import { identify } from '@/lib/signin/login/identify';
import { performStep } from '@/lib/signin/login/steps';
import { identifyAnswer, identifyRequest, stepAnswer, stepRequest } from '@/lib/signin/login/wire';
import { keyShare, newKeyShare, storeKeyShare } from '@/lib/vault-storage/shares';

export const identifyRoute = route(
  { summary: 'Choose the address that signs in', guard: flowHolder, body: identifyRequest, answer: identifyAnswer },
  async ({ request, body }) => json(await identify(request.headers, body)),
);

export const stepRoute = route(
  {
    summary: 'Perform the offered step',
    guard: flowHolder,
    body: stepRequest,
    bodyLimit: ENVELOPE_BODY_LIMIT,
    answer: stepAnswer,
  },
  async ({ request, body }) =>
    answerStep(await performStep(request.headers, body.login_challenge, body.authn_step, LOGIN_EFFECTS), body),
);

export const keyRoute = route(
  {
    summary: "Deliver an app's key that needs no press, at the end of a login flow",
    guard: flowHolder,
    body: keyAtLogin,
  },
  async ({ request, body }) => {
    await deliverAtLogin(request.headers, body);
    return noContent();
  },
);

export const keyShareRoute = route(
  {
    summary: 'Store a key share until this session ends',
    guard: accountHolder(ACCOUNT_LEVEL),
    body: newKeyShare,
    answer: keyShare,
    status: 201,
  },
  async ({ request, caller, body }) => created(await storeKeyShare(caller, body, browserHashes(request.headers)[0])),
);
