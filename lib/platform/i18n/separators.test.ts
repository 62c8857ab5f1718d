import { expect, test } from 'vitest';
import { withoutSeparators } from './separators';

test('a code is read in every numbering system that has ten digits', () => {
  const written = Intl.supportedValuesOf('numberingSystem')
    .map((numberingSystem) => new Intl.NumberFormat('en', { numberingSystem, useGrouping: false }).format(9876543210))
    .filter((text) => /^\p{Nd}+$/u.test(text));
  expect(written).toEqual(expect.arrayContaining(['٩٨٧٦٥٤٣٢١٠', '۹۸۷۶۵۴۳۲۱۰', '९८७६५४३२१०']));
  for (const text of written) expect(withoutSeparators(text), text).toBe('9876543210');
});

test('direction marks, spaces and dashes are dropped, and letters stay', () => {
  expect(withoutSeparators('\u200f٠١٢ ٣٤٥\n')).toBe('012345');
  expect(withoutSeparators('7g2k–M4x9')).toBe('7g2kM4x9');
});
