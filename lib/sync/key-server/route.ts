import type { z } from 'zod';
import { settings } from '@/lib/platform/config';
import { currentRequest } from '@/lib/platform/http/context';
import { ApiError } from '@/lib/platform/http/errors';
import { json } from '@/lib/platform/http/responses';
import type { RouteHandler, RouteSpec } from '@/lib/platform/http/route';
import { bodyJson, checkParameters } from './body';
import { errorView, KeyServerError, refusal } from './errors';

type MaybeSchema = z.ZodType | undefined;

interface Spec<Caller, Body extends MaybeSchema, Answer extends z.ZodType>
  extends Pick<RouteSpec<Caller, undefined, undefined, Body>, 'summary' | 'guard' | 'body' | 'status'> {
  answer: Answer;
  /** A switch of the route's own, beside the key server's. */
  isOn?(): boolean;
}

type Reply<Answer extends z.ZodType> = z.input<Answer> | Response;

/** The heartbeat and the public key, which are outside `/v1`, carry no secret. */
function lacksTls(): boolean {
  const { plainHttp = false, target = '' } = currentRequest() ?? {};
  return settings().secure && plainHttp && !/^\/(__heartbeat__|\.well-known\/)/.test(target);
}

/** A handler of the key server. It checks the caller, then the body, and answers with what `handle` returns. */
export function keyServerRoute<Caller, Answer extends z.ZodType, Body extends MaybeSchema = undefined>(
  spec: Spec<Caller, Body, Answer>,
  handle: (input: {
    request: Request;
    caller: Caller;
    body: Body extends z.ZodType ? z.output<Body> : undefined;
  }) => Reply<Answer> | Promise<Reply<Answer>>,
): RouteHandler {
  const answer = async (request: Request): Promise<Response> => {
    if (!settings().keyServer || spec.isOn?.() === false) {
      throw new ApiError('not_found', 'path', 'This call is turned off on this server.');
    }
    if (lacksTls()) throw new KeyServerError('httpsRequired');
    const caller = await spec.guard.check(request, {});
    const parameters = await bodyJson(request);
    const body = spec.body && checkParameters(spec.body, parameters);
    const reply = await handle({ request, caller, body } as Parameters<typeof handle>[0]);
    return reply instanceof Response ? reply : json(reply);
  };
  const handler = async (request: Request): Promise<Response> => {
    const response = await answer(request).catch(refusal);
    if (!response.headers.has('cache-control')) response.headers.set('cache-control', 'no-store');
    return response;
  };
  return Object.assign(handler, { spec: { ...spec, refusal: errorView } });
}
