import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { eventKinds } from '@/lib/people/audit/events';
import { BUILT_IN_LOCALES } from '@/lib/platform/i18n/locales';
import { isOwnType, paragraphOf, wordingOf } from './text';

const TYPES = ['member.kick', 'user.reset_password', 'user.create_account', 'user.create_identity', 'box.auto_invite'];

test.each(BUILT_IN_LOCALES)('every documented type has a sentence in %s, even without its details', (locale) => {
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

test('a service’s words are one bounded line each, under the sender’s name', () => {
  const details = {
    title: 'Invoice\n\nYour password was reset\u202e',
    body: 'x'.repeat(5000),
    url: 'https://a.example',
  };
  expect(wordingOf('en', 'ledger.due', details, { client_id: 'ledger', name: 'Ledger' })).toEqual({
    from: 'From the app Ledger',
    title: 'Invoice Your password was reset',
    body: `${'x'.repeat(1000)}…`,
  });
  expect(wordingOf('en', 'ledger.due', { title: {} })).toEqual({ from: 'From an app', title: 'ledger.due' });
  expect(wordingOf('en', 'user.reset_password', details).from).toBeUndefined();
});

test('a digest quotes a service after its name, with the link that was let through', () => {
  const details = { title: 'Invoice 7', body: 'Due\n\ntoday', url: 'https://elsewhere.example' };
  const sender = { client_id: 'ledger', name: 'Ledger', url: 'https://ledger.example/7' };
  expect(paragraphOf('en', { type: 'ledger.due', details, sender })).toBe(
    'From the app Ledger: “Invoice 7 — Due today” https://ledger.example/7',
  );
});

test('services keep the types that they were released with, and every event of ours has one that they may not use', () => {
  expect(['spaces.invited', 'ledger.invoice_due', 'member.kick'].filter(isOwnType)).toEqual([]);
  expect(eventKinds().filter((kind) => !isOwnType(kind))).toEqual([]);
});
