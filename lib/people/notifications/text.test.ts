import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { LOCALES } from '@/lib/platform/i18n/locales';
import { wordingOf } from './text';

const TYPES = ['member.kick', 'user.reset_password', 'user.create_account', 'user.create_identity', 'box.auto_invite'];

test.each(LOCALES)('every documented type has a sentence in %s, even without its details', (locale) => {
  const wordings = TYPES.map((type) => wordingOf(locale, type, null));
  expect(new Set(wordings.map(({ title }) => title)).size).toBe(TYPES.length);
  for (const { body } of wordings) expect(body).toMatch(/^\p{Lu}[^{}_]+\.$/u);
});

test('details are quoted as they are', () => {
  expect(wordingOf('en', 'member.kick', { title: '<b>{x}</b>' }).body).toBe(
    'You are no longer a member of “<b>{x}</b>”.',
  );
  expect(wordingOf('en', 'box.auto_invite', { box_title: 'Plans' }).body).toBe('You are invited to join “Plans”.');
  expect(wordingOf('en', 'box.auto_invite', { box_title: 'Plans', used: true }).body).toMatch(/^You accepted/);
});

test('any JSON in the details gives a sentence, and an object counts as missing', async () => {
  const names = fc.constantFrom('title', 'box_title', 'used');
  const property = fc.property(fc.constantFrom(...TYPES), fc.dictionary(names, fc.jsonValue()), (type, details) => {
    expect(wordingOf('en', type, details).body).toMatch(/^\p{Lu}.+\.$/su);
  });
  await fc.assert(property, { seed: 1 });
  for (const title of [{ toString: 0 }, [{ toString: 0 }], {}])
    expect(wordingOf('en', 'member.kick', { title })).toEqual(wordingOf('en', 'member.kick', null));
});

test('an unknown type is named', () => {
  expect(wordingOf('en', 'user.later', null)).toEqual({ title: 'Something happened on your account (user.later)' });
});
