import { and, eq } from 'drizzle-orm';
import { isEnabled } from '@/lib/people/identities/person';
import { avatars, identities } from '@/lib/people/identities/schema';
import { loadSharp } from '@/lib/platform/config/sharp';
import { db } from '@/lib/platform/db';
import { ApiError } from '@/lib/platform/http/errors';

/** A wildcard is no such request: many apps send one, and then drop a WebP. */
const asksForWebp = (accept: string | null): boolean =>
  /(^|,)\s*image\/webp\s*(,|$|;(?!\s*q=0(\.0*)?\s*(,|$)))/i.test(accept ?? '');

/** JPEG, unless that would lose its transparency. */
async function converted(webp: Buffer): Promise<{ type: string; image: Buffer }> {
  const sharp = await loadSharp();
  const format = (await sharp(webp).metadata()).hasAlpha ? 'png' : 'jpeg';
  return { type: `image/${format}`, image: await sharp(webp).toFormat(format).toBuffer() };
}

/** The answer at the URL in the claim `picture`, which outlives an upload. */
export async function presentPicture(identityId: string, request: Headers): Promise<Response> {
  const [avatar] = await db
    .select({ id: identities.avatarId, image: avatars.image })
    .from(avatars)
    .innerJoin(identities, eq(identities.id, avatars.identityId))
    .where(and(eq(identities.id, identityId), isEnabled));
  if (!avatar) throw new ApiError('not_found', 'path', 'There is no such picture.', { id: 'not_found' });

  const asStored = asksForWebp(request.get('accept'));
  const etag = `"${avatar.id}${asStored ? '.webp' : ''}"`;
  const headers = {
    etag,
    vary: 'Accept',
    'cache-control': 'private, no-cache',
    'access-control-allow-origin': '*',
    'cross-origin-resource-policy': 'cross-origin',
  };
  if (request.get('if-none-match')?.includes(etag)) return new Response(null, { status: 304, headers });
  const { type, image } = asStored ? { type: 'image/webp', image: avatar.image } : await converted(avatar.image);
  return new Response(new Uint8Array(image), { headers: { ...headers, 'content-type': type } });
}
