import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { chooseLocale, locales } from './locales';

test.each([
  [['ja fr-CA en'], 'fr'],
  [['ja', null, 'FR'], 'fr'],
  [['en', 'fr'], 'en'],
  [['en;q=0.5, fr;q=0.9'], 'fr'],
  [['fr;q=0, ja'], 'en'],
  [[undefined, ''], 'en'],
])('%j gives %s', (sources, locale) => {
  expect(chooseLocale(...sources)).toBe(locale);
});

test('any text gives a language that Keyward speaks', async () => {
  await fc.assert(
    fc.property(fc.string({ unit: 'binary' }), (text) => locales().includes(chooseLocale(text))),
    { seed: 1 },
  );
});
