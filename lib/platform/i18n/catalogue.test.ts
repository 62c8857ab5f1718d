import { parse } from '@formatjs/icu-messageformat-parser';
import { expect, test } from 'vitest';
import { isForAdministrators, placeholdersIn } from './folder';
import { builtIn, flatten } from './index';
import { BUILT_IN_LOCALES } from './locales';

const outline = (messages) => Object.fromEntries(messages.map(([key, text]) => [key, placeholdersIn(parse(text))]));

test.each(BUILT_IN_LOCALES.filter((locale) => locale !== 'en'))(
  '%s has the keys and placeholders of English',
  (locale) => {
    const messages = new Map(flatten(builtIn[locale]));
    const wanted = flatten(builtIn.en).filter(
      ([key]) => locale === 'fr' || !isForAdministrators(key) || messages.has(key),
    );
    expect(outline([...messages])).toEqual(outline(wanted));
  },
);

test.each(BUILT_IN_LOCALES)(
  '%s has no empty message, and no straight apostrophe, which would quote a placeholder',
  (locale) => {
    expect(flatten(builtIn[locale]).filter(([, text]) => text.trim() === '' || text.includes("'"))).toEqual([]);
  },
);

test.each(BUILT_IN_LOCALES)('%s has no word too long for a line on a phone', (locale) => {
  expect(flatten(builtIn[locale]).filter(([, text]) => /\p{L}{22}/u.test(text))).toEqual([]);
});
