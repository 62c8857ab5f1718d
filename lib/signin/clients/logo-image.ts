import { readFile } from 'node:fs/promises';
import { log, settings } from '@/lib/platform/config';
import { shared } from '@/lib/platform/config/shared';
import { loadSharp } from '@/lib/platform/config/sharp';
import { DAY } from '@/lib/platform/config/time';
import { ApiError } from '@/lib/platform/http/errors';

const SIDE = 192;
/** A logo that is more than twice as wide as high is shown wider, and needs the pixels. */
const WIDE_SIDE = 3 * SIDE;
const MOST_PIXELS = 4096 * 4096;

/** Any common image as a small PNG. Only pixels survive, so an SVG's scripts never run on our origin. */
export async function toLogo(source: Buffer): Promise<Buffer> {
  const sharp = await loadSharp();
  const image = sharp(source, { limitInputPixels: MOST_PIXELS, autoOrient: true });
  const { width, height } = (await image.metadata()).autoOrient;
  return image
    .resize(width > 2 * height ? WIDE_SIDE : SIDE, SIDE, { fit: 'inside' })
    .timeout({ seconds: 5 })
    .png()
    .toBuffer();
}

async function readInstanceLogo(): Promise<Buffer | undefined> {
  const { logo } = settings();
  try {
    return logo ? await toLogo(await readFile(logo)) : undefined;
  } catch (error) {
    log().warn({ reason: (error as Error).message }, 'KEYWARD_LOGO does not name a readable image');
    return undefined;
  }
}

export const instanceLogo = (): Promise<Buffer | undefined> => shared('instance-logo', readInstanceLogo);

export function logoResponse(image: Buffer | undefined, maxAge = DAY): Response {
  if (!image) throw new ApiError('not_found', 'path', 'There is no such logo.', { id: 'not_found' });
  return new Response(new Uint8Array(image), {
    headers: { 'content-type': 'image/png', 'cache-control': `public, max-age=${maxAge}` },
  });
}
