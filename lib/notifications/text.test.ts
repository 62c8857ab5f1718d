import { expect, test } from 'vitest';
import { LOCALES } from '@/lib/i18n/locales';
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

test('an unknown type is named', () => {
  expect(wordingOf('en', 'user.later', null)).toEqual({ title: 'Something happened on your account (user.later)' });
});
