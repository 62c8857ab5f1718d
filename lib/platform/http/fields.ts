import { z } from 'zod';
import { withoutSeparators } from '@/lib/platform/i18n/separators';

export const uuid = z.guid('must be a UUID').toLowerCase();

export const idParam = z.object({ id: uuid });

/** One line that a person typed, such as a name. Line breaks and other control characters become spaces. */
export const line = (max: number) =>
  z
    .string()
    .max(max, `must have at most ${max} characters`)
    .overwrite((text) =>
      text
        .toWellFormed()
        .normalize('NFC')
        .replace(/[\p{Cc}\p{Zl}\p{Zp}]+/gu, ' ')
        .trim(),
    )
    .min(1);

/** Opaque text in either base64 alphabet, padded or not. */
export const base64Text = (max: number) =>
  z
    .string()
    .max(max)
    .regex(/^[\w+/-]+={0,2}$/, 'must be base64');

export const base64Bytes = (min: number, max: number) =>
  base64Text(2 * max).refine((text) => {
    const size = Buffer.byteLength(text, 'base64');
    return size >= min && size <= max;
  }, `must hold ${min} to ${max} bytes`);

export const typedCode = z.string().max(200).overwrite(withoutSeparators);
