import type { z } from 'zod';
import { DEFAULT_BODY_LIMIT, readJson } from './body';
import { type Guard, withRecheck } from './guard';
import { errorResponse } from './responses';
import { validate } from './validate';

type Parsed<Schema> = Schema extends z.ZodType ? z.output<Schema> : undefined;
type Sent<Schema> = Schema extends z.ZodType ? z.input<Schema> : undefined;
type MaybeSchema = z.ZodType | undefined;

export interface RouteSpec<
  Caller = unknown,
  Params extends MaybeSchema = MaybeSchema,
  Query extends MaybeSchema = MaybeSchema,
  Body extends MaybeSchema = MaybeSchema,
> {
  summary: string;
  guard: Guard<Caller>;
  params?: Params;
  query?: Query;
  /** A JSON body. A route that takes anything else reads `request` itself, with `readBytes`. */
  body?: Body;
  bodyLimit?: number;
  /** For the API reference: the JSON answer, and its status. The defaults are 200 with an answer and 204 without. */
  answer?: z.ZodType;
  status?: number;
  /** For the API reference too: the fields of a form that the route reads itself, and an answer that is not JSON. */
  multipart?: z.ZodType;
  form?: z.ZodType;
  answerType?: string;
  /** The error body of an API that has its own. */
  refusal?: z.ZodType;
}

export interface RouteHandler<Body = unknown, Answer = unknown> {
  (request: Request, context: { params: Promise<Record<string, string | undefined>> }): Promise<Response>;
  spec: RouteSpec;
  /** Never set. The pages' calls take their types from it. */
  types?: { body: Body; answer: Answer };
}

/**
 * A Next.js route handler that checks, in order, the path, the caller, the query and the body. A sender can hold back
 * a body until its session has ended, so the caller is checked again once it is there, and by the gate under its lock.
 */
export function route<
  Caller,
  Params extends MaybeSchema = undefined,
  Query extends MaybeSchema = undefined,
  Body extends MaybeSchema = undefined,
  Answer extends MaybeSchema = undefined,
>(
  spec: RouteSpec<Caller, Params, Query, Body> & { answer?: Answer },
  handle: (input: {
    request: Request;
    caller: Caller;
    params: Parsed<Params>;
    query: Parsed<Query>;
    body: Parsed<Body>;
  }) => Response | Promise<Response>,
): RouteHandler<Sent<Body>, Parsed<Answer>> {
  const answer = async (...[request, context]: Parameters<RouteHandler>): Promise<Response> => {
    try {
      const params = spec.params && validate(spec.params, await context.params, 'path');
      const admit = () => spec.guard.check(request, (params ?? {}) as Record<string, string>);
      let caller = await admit();
      const query = spec.query && validate(spec.query, Object.fromEntries(new URL(request.url).searchParams), 'query');
      const body =
        spec.body && validate(spec.body, await readJson(request, spec.bodyLimit ?? DEFAULT_BODY_LIMIT), 'body');
      if (spec.body && ['session', 'token'].includes(spec.guard.credential)) caller = await admit();
      const input = { request, caller, params, query, body } as Parameters<typeof handle>[0];
      return await withRecheck(admit, () => handle(input));
    } catch (error) {
      return errorResponse(error);
    }
  };
  const handler = async (...call: Parameters<RouteHandler>): Promise<Response> => {
    const response = await answer(...call);
    if (!response.headers.has('cache-control')) response.headers.set('cache-control', 'no-store');
    return response;
  };
  return Object.assign(handler, { spec });
}
