import type { z } from 'zod';
import { countFailure } from '@/lib/people/audit/failures';
import { type Assertion, ceremonyFailed, isRegistered, verifyAssertion } from '@/lib/people/factors/webauthn';
import type { HeaderSource } from '@/lib/platform/http/cookies';
import { advance } from './advance';
import type { Progress } from './finish';
import { checkFlowToken } from './flow-token';
import { restart } from './identify';
import { beginCeremony, spendCeremony } from './offer';
import { loginFor, mayPresent, openLoginFlow, requireLogin } from './state';
import { notOffered } from './steps';
import type { ceremonyRequest } from './wire';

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
  // Removing a passkey ends the logins that have chosen its identity. This one had not yet, so it checks again.
  if (!(await isRegistered(credential.id))) throw ceremonyFailed('it is not registered here');
  const [login, change] = restart(chosen, {});
  return advance(login, { ...change, passed: ['passkey'] });
}
