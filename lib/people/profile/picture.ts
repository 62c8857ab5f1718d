import { AVATAR_MEGAPIXELS } from '@/lib/people/identities/bounds';
import { loadSharp } from '@/lib/platform/config/sharp';
import { ApiError } from '@/lib/platform/http/errors';

const SIDE = 512;
const DECODING_SECONDS = 15;

const ACCEPTED = ['JPEG', 'PNG', 'WebP', 'GIF'];

/** Matched against a file's first bytes. The formats that are refused are here so that the refusal can name them. */
const SIGNATURES: Record<string, RegExp> = {
  JPEG: /^\xff\xd8\xff/,
  PNG: /^\x89PNG\r\n/,
  WebP: /^RIFF.{4}WEBP/s,
  GIF: /^GIF8[79]a/,
  AVIF: /^.{4}ftypavi[fs]/s,
  HEIC: /^.{4}ftyp(hei[cmsx]|hev[cmsx]|m[is]f1)/s,
  TIFF: /^(II\*\0|MM\0\*)/,
  BMP: /^BM.{4}\0{4}/s,
  PDF: /^%PDF-/,
  SVG: /<\0?s\0?v\0?g/i,
};

function formatOf(file: Buffer): string | undefined {
  const start = file.toString('latin1', 0, 4096);
  return Object.keys(SIGNATURES).find((format) => SIGNATURES[format]?.test(start));
}

const refusal = (reason: string, desc: string, more: Record<string, string> = {}): ApiError =>
  new ApiError('bad_request', 'body', desc, { avatar: 'malformed', reason, ...more });

/**
 * A square WebP, upright and without metadata, of an image's first frame. The format is judged before any decoder sees
 * the file, and the size before any pixel is decoded.
 */
export async function makeAvatar(file: Buffer): Promise<Buffer> {
  const format = formatOf(file);
  if (!format || !ACCEPTED.includes(format)) {
    const found = format ? `This file is in ${format} format.` : 'The format of this file is not recognised.';
    throw refusal('format', `${found} Use JPEG, PNG, WebP or GIF.`, { format: format ?? 'unknown' });
  }
  const damaged = (): never => {
    throw refusal('damaged', `This ${format} file is damaged or incomplete.`);
  };

  const sharp = await loadSharp();
  // Cameras write files that draw warnings and look fine. The pixel limit is ours, so that it can name the size.
  const image = sharp(file, { autoOrient: true, failOn: 'error', limitInputPixels: false });
  const { width, height } = await image.metadata().catch(damaged);
  if (width * height > AVATAR_MEGAPIXELS * 1e6) {
    throw refusal('pixels', `This image has ${width} × ${height} pixels; the limit is ${AVATAR_MEGAPIXELS} million.`);
  }
  const side = Math.min(SIDE, width, height);
  return image.resize(side, side).webp().timeout({ seconds: DECODING_SECONDS }).toBuffer().catch(damaged);
}
