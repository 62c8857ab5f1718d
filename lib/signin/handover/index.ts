// What spares a returning person their round trips: the vault comes with the login's last answer, and a key that needs
// no press is delivered from the login page.
import type { z } from 'zod';
import { getAccount } from '@/lib/people/accounts';
import { findSession, type Session } from '@/lib/people/sessions';
import { ACCOUNT_LEVEL, hasAccount, shortfall } from '@/lib/people/sessions/guards';
import type { HeaderSource } from '@/lib/platform/http/cookies';
import { ApiError } from '@/lib/platform/http/errors';
import { admits } from '@/lib/signin/clients/access';
import { deliveredKey, grant } from '@/lib/signin/consent';
import { type KeyOrder, planConsent } from '@/lib/signin/consent/plan';
import { addConsent, type Flow, findFlow, openFlow } from '@/lib/signin/flows';
import { type Progress, progressResponse } from '@/lib/signin/login/finish';
import { finishedLogin } from '@/lib/signin/login/flow-token';
import { loginFlowId } from '@/lib/signin/login/wire';
import { listKeyWraps } from '@/lib/vault-storage/wraps';

export const keyAtLogin = loginFlowId.extend(deliveredKey.required({ keys_jwe: true }).shape);

/** The app's key, if the one plan for deliveries says that it needs no press. */
async function silentOrder(flow: Flow, session: Session): Promise<KeyOrder | undefined> {
  if (!flow.outcome?.signedIn || flow.outcome.consented || !admits(flow.client, session.person)) return undefined;
  const { mustAsk, order } = await planConsent(flow, session);
  return mustAsk ? undefined : order;
}

/** A step's answer, which has the vault if the step was the last and the request said `with_vault`. */
export async function answerStep(
  progress: Progress,
  request: { login_challenge: string; with_vault?: boolean },
): Promise<Response> {
  const { answer, issued } = progress;
  const session = request.with_vault ? await findSession(issued?.token) : undefined;
  if (answer.next !== 'redirect' || !session || !hasAccount(session) || shortfall(session, ACCOUNT_LEVEL))
    return progressResponse(progress);
  const { accountId, email } = session.person;
  const [account, key_wraps, flow] = await Promise.all([
    getAccount(accountId),
    listKeyWraps(accountId),
    findFlow(request.login_challenge),
  ]);
  const order = flow && (await silentOrder(flow, session));
  const key_order = order && {
    identity_id: order.identityId,
    key_group: order.keyGroup,
    keys_jwk: { ...order.recipient },
    sharing: order.shares,
  };
  const vault = {
    account_id: accountId,
    email,
    data: account.envelope,
    version: account.envelopeVersion,
    key_wraps,
    key_order,
  };
  return progressResponse({ issued, answer: { ...answer, vault } });
}

export async function deliverAtLogin(headers: HeaderSource, input: z.infer<typeof keyAtLogin>): Promise<void> {
  const flow = await openFlow('login', input.login_challenge, headers);
  const session = await finishedLogin(headers, flow);
  if (!(await silentOrder(flow, session))) {
    throw new ApiError('forbidden', 'body', 'This key goes only through the consent page.', { keys_jwe: 'forbidden' });
  }
  await grant({ flow, session, headers }, input, (consented) => addConsent(flow, consented));
}
