import 'server-only';
import { z } from 'zod';
import { readBytes } from '@/lib/platform/http/body';
import { ApiError } from '@/lib/platform/http/errors';
import { uuid } from '@/lib/platform/http/fields';
import type { Guard } from '@/lib/platform/http/guard';
import { noContent } from '@/lib/platform/http/responses';
import { type RouteHandler, route } from '@/lib/platform/http/route';
import { validate } from '@/lib/platform/http/validate';
import {
  addAttachment,
  type Labels,
  type Parent,
  readAttachment,
  relabelAttachment,
  removeAttachment,
} from '@/lib/signin/demo/attachments';
import { MOST_FILE_BYTES } from './keys';

/** Encryption adds 72 bytes, and under a thousandth. */
const MOST_BODY_BYTES = MOST_FILE_BYTES * 1.001 + 72;

const ciphertext = z
  .string()
  .max(4096)
  .regex(/^[\w.-]+$/);
const labels = z.object({ header: ciphertext, details: ciphertext });
const params = z.object({ id: uuid }).catchall(z.string());

/** What the path names, if the caller may make this request. `labels` are those of an upload that has arrived. */
type FindParent = (call: {
  request: Request;
  params: Record<string, string | undefined>;
  labels?: Labels;
}) => Promise<Parent | undefined>;

const notFound = (): ApiError => new ApiError('not_found', 'path', 'There is no such attachment.');

/** The handlers of a `route.ts` whose path ends in `[id]`. */
export function attachmentRoutes(findParent: FindParent): Record<'GET' | 'PUT' | 'PATCH' | 'DELETE', RouteHandler> {
  const parentOf = async (call: Parameters<FindParent>[0]): Promise<Parent> =>
    (await findParent(call)) ?? Promise.reject(notFound());
  const guard: Guard<Parent> = {
    credential: 'session',
    description: 'Someone who may reach the note.',
    check: (request, params) => parentOf({ request, params }),
  };
  return {
    GET: route({ summary: 'Read an attachment', guard, params }, async ({ caller, params }) => {
      const body = await readAttachment(caller, params.id);
      if (!body) throw notFound();
      const headers = { 'content-type': 'application/octet-stream', 'content-length': String(body.length) };
      return new Response(body as Buffer<ArrayBuffer>, { headers });
    }),
    PUT: route({ summary: 'Add an attachment', guard, params }, async ({ request, params }) => {
      const sent = { header: request.headers.get('file-header'), details: request.headers.get('file-details') };
      const [valid, body] = [validate(labels, sent, 'headers'), await readBytes(request, MOST_BODY_BYTES)];
      // The session or the note may have gone during the upload.
      await addAttachment(await parentOf({ request, params, labels: valid }), params.id, valid, body);
      return noContent();
    }),
    PATCH: route(
      { summary: 'Move an attachment to a newer key', guard, params, body: labels.extend({ before: ciphertext }) },
      async ({ caller, params, body: { before, ...after } }) => {
        await relabelAttachment(caller, params.id, before, after);
        return noContent();
      },
    ),
    DELETE: route({ summary: 'Remove an attachment', guard, params }, async ({ caller, params }) => {
      await removeAttachment(caller, params.id);
      return noContent();
    }),
  };
}
