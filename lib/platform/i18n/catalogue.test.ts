import { parse, TYPE } from '@formatjs/icu-messageformat-parser';
import { expect, test } from 'vitest';
import { isForAdministrators, placeholdersIn } from './folder';
import { builtIn, flatten } from './index';
import { BUILT_IN_LOCALES } from './locales';

/** The cases of each `select`. Plural forms differ by language. */
const casesIn = (elements) =>
  elements.flatMap(({ type, value, options = {}, children = [] }) => [
    ...(type === TYPE.select ? Object.keys(options).map((name) => `${value}=${name}`) : []),
    ...[children, ...Object.values(options).map((option) => option.value)].flatMap(casesIn),
  ]);

const outline = (messages) =>
  Object.fromEntries(
    messages.map(([key, text]) => [key, [...placeholdersIn(parse(text)), ...new Set(casesIn(parse(text)).sort())]]),
  );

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
