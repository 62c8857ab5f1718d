import { parse, TYPE } from '@formatjs/icu-messageformat-parser';
import { expect, test } from 'vitest';
import { catalogues } from './index';
import { LOCALES } from './locales';

const flatten = (tree, prefix = '') =>
  Object.entries(tree).flatMap(([name, value]) =>
    typeof value === 'string' ? [[prefix + name, value]] : flatten(value, `${prefix}${name}.`),
  );

/** The values and tags that a message takes, and the cases of each `select`. Plural forms differ by language. */
function placeholders(elements) {
  return elements.flatMap(({ type, value, options = {}, children = [] }) => {
    if (type === TYPE.literal || type === TYPE.pound) return [];
    const cases = type === TYPE.select ? Object.keys(options).map((name) => `${value}=${name}`) : [];
    const inner = [children, ...Object.values(options).map((option) => option.value)].flatMap(placeholders);
    return [type === TYPE.tag ? `<${value}>` : value, ...cases, ...inner];
  });
}

function outline(locale) {
  const entries = flatten(catalogues[locale]);
  return Object.fromEntries(entries.map(([key, text]) => [key, [...new Set(placeholders(parse(text)))].sort()]));
}

test.each(LOCALES.filter((locale) => locale !== 'en'))('%s has the keys and placeholders of English', (locale) => {
  expect(outline(locale)).toEqual(outline('en'));
});

test.each(LOCALES)('%s has no empty message, and no straight apostrophe, which would quote a placeholder', (locale) => {
  expect(flatten(catalogues[locale]).filter(([, text]) => text.trim() === '' || text.includes("'"))).toEqual([]);
});
