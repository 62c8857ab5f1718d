import type { z } from 'zod';
import { settings } from '@/lib/platform/config';
import { DEFAULT_BODY_LIMIT } from '@/lib/platform/http/body';
import { currentRequest } from '@/lib/platform/http/context';
import { cookie, readCookies } from '@/lib/platform/http/cookies';
import { ApiError, wrongMethod } from '@/lib/platform/http/errors';
import { withRecheck } from '@/lib/platform/http/guard';
import { json } from '@/lib/platform/http/responses';
import type { RouteHandler, RouteSpec } from '@/lib/platform/http/route';
import { tryParse } from '@/lib/platform/http/validate';
import { readArguments } from './arguments';
import { ChallengeError, describeError, errorView } from './errors';
import { withAppToken } from './guard';
import { type ApiSession, findChallenge, IDLE_SECONDS, requireOpened, resumeSession, startSession } from './sessions';

const SESSION_HEADER = 'x-api-session';
const SESSION_COOKIE = 'nc_passwords';

interface Spec<Input extends z.ZodType | undefined> extends Pick<RouteSpec, 'summary' | 'answer' | 'bodyLimit'> {
  /** The arguments, wherever they come from. The API reference shows them as the `body` or as the `query`. */
  body?: Input;
  query?: Input;
  /** Refuse a session that has not answered the account's challenge, if there is one. */
  opened?: boolean;
}

interface Call<Input> {
  session: ApiSession;
  input: Input extends z.ZodType ? z.output<Input> : undefined;
  /** Has the answer name a new session, after this one was closed. */
  startOver(): Promise<void>;
}

function checkRequest({ method }: Request): void {
  if (!settings().challengeApi) throw new ChallengeError('Not found');
  if (settings().secure && currentRequest()?.plainHttp) throw new ChallengeError('HTTPS required');
  // Next.js would run the GET handler, and in this API some of those change things.
  if (method === 'HEAD') throw wrongMethod();
}

/** Each schema of this API gives, as its message, the error that clients know. */
function parse(schema: z.ZodType, input: unknown): unknown {
  const result = tryParse(schema, input);
  if (result.success) return result.data;
  throw new ApiError('bad_request', 'body', result.error.issues[0]?.message ?? '');
}

function refusal(thrown: unknown, request: Request, signedIn: boolean): Response {
  const { status, body, retryAfter } = describeError(thrown);
  const response = json(body, status);
  if (retryAfter) response.headers.set('retry-after', String(retryAfter));
  // A browser would prompt for the token, remember it, and then send it with requests that other sites make.
  if (status === 401 && !signedIn && !request.headers.has('sec-fetch-site')) {
    response.headers.set('www-authenticate', 'Basic realm="App token", charset="UTF-8"');
  }
  return response;
}

/** A handler of the challenge API. It checks the app token, then finds the session, which even a refusal names. */
export function challengeRoute<Input extends z.ZodType | undefined = undefined>(
  spec: Spec<Input>,
  handle: (call: Call<Input>) => Response | Promise<Response>,
): RouteHandler {
  const handler = async (request: Request): Promise<Response> => {
    let session: ApiSession | undefined;
    const answer = async (): Promise<Response> => {
      checkRequest(request);
      const app = await withAppToken.check(request, {});
      const named = readCookies(request.headers).get(SESSION_COOKIE) ?? request.headers.get(SESSION_HEADER);
      session = await resumeSession(app, named ?? undefined);
      if (spec.opened && !session.opened) requireOpened(session, await findChallenge(app.holder.accountId));
      const schema = spec.body ?? spec.query;
      const input = schema && parse(schema, await readArguments(request, spec.bodyLimit ?? DEFAULT_BODY_LIMIT));
      const startOver = async (): Promise<void> => {
        session = await startSession(app);
      };
      const call = { session, input, startOver } as Call<Input>;
      return withRecheck(
        () => withAppToken.check(request, {}),
        () => handle(call),
      );
    };
    const response = await answer().catch((thrown: unknown) => refusal(thrown, request, session !== undefined));
    response.headers.set('cache-control', 'no-store');
    if (session) {
      response.headers.set(SESSION_HEADER, session.handle);
      response.headers.append('set-cookie', cookie(SESSION_COOKIE, session.handle, IDLE_SECONDS));
    }
    return response;
  };
  const description = `${withAppToken.description}${spec.opened ? ' With a challenge set, the session must be open.' : ''}`;
  return Object.assign(handler, { spec: { ...spec, guard: { ...withAppToken, description }, refusal: errorView } });
}
