import { browserSession, sessionToken } from '@/lib/people/sessions/cookies';
import {
  ACCOUNT_LEVEL,
  type AccountSession,
  accountHolder,
  demand,
  hasAccount,
  notSignedIn,
  notYours,
  PASSWORD_LEVEL,
} from '@/lib/people/sessions/guards';
import { bearerToken, type HeaderSource } from '@/lib/platform/http/cookies';
import { ApiError } from '@/lib/platform/http/errors';
import { type Guard, refuseCrossSite } from '@/lib/platform/http/guard';
import { digest, sameSecret, sign } from '@/lib/platform/secrets';
import { type Flow, findFlow, flowSession, ownsFlow, requireOpen } from '@/lib/signin/flows';

/** Derived rather than stored, so that a reloaded page can be given it again. Session tokens have no dot. */
export const flowToken = ({ id, attempt }: Flow): string => `${id}.${sign('flow-token', id, attempt)}`;

const presentedToken = (headers: HeaderSource): string | undefined => bearerToken(headers) ?? sessionToken(headers);

/** The last step answers with the session's token, which therefore counts as this flow's too. */
function isTokenOf(flow: Flow, token: string): boolean {
  return (
    sameSecret(token, flowToken(flow)) || (flow.outcome !== null && flow.sessionHash?.equals(digest(token)) === true)
  );
}

const anotherFlow = (): ApiError =>
  new ApiError('forbidden', 'headers', 'The access token belongs to another login flow.', {
    Authorization: 'conflict',
    login_challenge: 'conflict',
  });

/** Before the first step no token is needed, but another flow's is refused all the same. */
export function checkFlowToken(flow: Flow, headers: HeaderSource): void {
  const cookie = sessionToken(headers);
  const token = bearerToken(headers) ?? (cookie?.includes('.') ? cookie : undefined);
  if (token && isTokenOf(flow, token)) return;
  if (token && token.split('.')[0] !== flow.id) throw anotherFlow();
  if (flow.passed.length > 0) {
    throw new ApiError('unauthorized', 'headers', "This step needs the previous step's access token.", {
      Authorization: 'required',
    });
  }
}

/** The flow id is in a URL that others may have seen, so alone it proves nothing. */
async function isIdWithCookie(flow: Flow, headers: HeaderSource, token: string): Promise<boolean> {
  if (token !== flow.id || !ownsFlow(flow, headers)) return false;
  return (await browserSession(headers))?.identityId === flow.identityId;
}

/** The session that a login flow led to, for calls that reach the vault before the browser moves on. */
export async function finishedLogin(
  headers: HeaderSource,
  named: string | Flow,
  identityId?: string,
): Promise<AccountSession> {
  const token = presentedToken(headers);
  if (!token) throw notSignedIn();
  const flow = requireOpen('login', typeof named === 'string' ? await findFlow(named) : named, headers);
  if (!isTokenOf(flow, token) && !(await isIdWithCookie(flow, headers, token))) {
    throw token === flow.id ? notSignedIn() : anotherFlow();
  }
  const session = flow.outcome ? await flowSession(flow, headers) : undefined;
  if (!session)
    throw new ApiError('forbidden', 'headers', 'This flow has not passed all its steps.', {
      Authorization: 'forbidden',
    });
  if (identityId && identityId !== session.identityId) {
    throw new ApiError('forbidden', 'query', 'Another identity signed in to this flow.', { identity_id: 'forbidden' });
  }
  demand(session, PASSWORD_LEVEL);
  demand(session, ACCOUNT_LEVEL);
  if (!hasAccount(session)) throw notYours();
  return session;
}

/** For a call that names no flow id. Any token but the last step's, which is a session's, carries it. */
export const passedLogin: Guard<AccountSession> = {
  credential: 'session',
  description: 'The token of a login flow that has passed all its steps, at ACR 2 or more.',
  async check(request) {
    refuseCrossSite(request);
    const flow = await findFlow(presentedToken(request.headers)?.split('.')[0]);
    return flow ? finishedLogin(request.headers, flow) : accountHolder(ACCOUNT_LEVEL).check(request, {});
  },
};
