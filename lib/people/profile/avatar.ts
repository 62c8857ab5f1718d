import { randomUUID } from 'node:crypto';
import { and, eq, isNotNull } from 'drizzle-orm';
import { AVATAR_BYTES } from '@/lib/people/identities/bounds';
import { isEnabled } from '@/lib/people/identities/person';
import { avatars, identities } from '@/lib/people/identities/schema';
import { shared } from '@/lib/platform/config/shared';
import { HOUR } from '@/lib/platform/config/time';
import { db, transaction } from '@/lib/platform/db';
import { mediaType, readBytes } from '@/lib/platform/http/body';
import { ApiError, isApiError } from '@/lib/platform/http/errors';
import { Turns } from '@/lib/platform/http/turns';
import { type Limit, spend } from '@/lib/platform/limits';
import { makeAvatar } from './picture';

const UPLOADS: Limit = { name: 'avatar', max: 60, seconds: HOUR };
const FORM_OVERHEAD = 16 * 1024;

const tooLarge = (): ApiError =>
  new ApiError('request_entity_too_large', 'body', 'An avatar can be 10 MiB at most.', { size: 'invalid' });

async function readUpload(request: Request, sender: string): Promise<Buffer> {
  if (mediaType(request) !== 'multipart/form-data') {
    throw new ApiError('bad_request', 'headers', 'The body must be multipart/form-data.', {
      'Content-Type': 'malformed',
    });
  }
  return readBytes(request, AVATAR_BYTES + FORM_OVERHEAD, sender).catch((error: unknown) => {
    throw isApiError(error) && error.code === 'request_entity_too_large' ? tooLarge() : error;
  });
}

/** `Response.formData` would copy the file several times. */
async function fileIn(form: Buffer, request: Request): Promise<Buffer> {
  const { Busboy } = await import('@fastify/busboy');
  const parts = await new Promise<Buffer[]>((resolve, reject) => {
    let found: Buffer[] | undefined;
    new Busboy({ headers: { 'content-type': request.headers.get('content-type') ?? '' } })
      .on('file', (name, stream) => {
        const kept: Buffer[] = [];
        if (name === 'avatar') found ??= kept;
        stream.on('data', (part) => kept.push(part)).on('error', reject);
      })
      .on('error', reject)
      .on('finish', () => resolve(found ?? []))
      .end(form);
  }).catch(() => {
    throw new ApiError('bad_request', 'body', 'The body is not a valid form.', { body: 'malformed' });
  });
  const file = Buffer.concat(parts);
  if (file.length === 0)
    throw new ApiError('bad_request', 'body', 'avatar: a file is required', { avatar: 'required' });
  if (file.length > AVATAR_BYTES) throw tooLarge();
  return file;
}

/**
 * Frees an upload now: V8 would first let some hundred megabytes pile up. A small buffer may share its memory, and is
 * left alone.
 */
function release({ buffer, length }: Buffer): void {
  if (length > 1024 * 1024) (buffer as ArrayBuffer).transfer(0);
}

/** One image at a time: a progressive or interlaced one is held whole while it is decoded. */
const decoder = shared(
  'avatar-decoder',
  () => new Turns({ capacity: 1, atOnceEach: 1, waiting: 256, waitingEach: 64 }),
);

export async function receiveAvatar(identityId: string, request: Request): Promise<Buffer> {
  await spend([UPLOADS, identityId]);
  const form = await readUpload(request, identityId);
  const file = await fileIn(form, request);
  release(form);
  const avatar = await decoder.run(identityId, () => makeAvatar(file));
  release(file);
  return avatar;
}

export function storeAvatar(identityId: string, image: Buffer): Promise<void> {
  return transaction(async () => {
    await db.update(identities).set({ avatarId: randomUUID() }).where(eq(identities.id, identityId));
    await db
      .insert(avatars)
      .values({ identityId, image })
      .onConflictDoUpdate({ target: avatars.identityId, set: { image } });
  });
}

export function deleteAvatar(identityId: string): Promise<void> {
  return transaction(async () => {
    const { count } = await db
      .update(identities)
      .set({ avatarId: null })
      .where(and(eq(identities.id, identityId), isNotNull(identities.avatarId)));
    if (count === 0) throw new ApiError('conflict', 'path', 'This identity has no avatar.', { avatar: 'conflict' });
    await db.delete(avatars).where(eq(avatars.identityId, identityId));
  });
}

export async function findAvatar(avatarId: string): Promise<Buffer | undefined> {
  const [avatar] = await db
    .select({ image: avatars.image })
    .from(avatars)
    .innerJoin(identities, eq(identities.id, avatars.identityId))
    .where(and(eq(identities.avatarId, avatarId), isEnabled));
  return avatar?.image;
}
