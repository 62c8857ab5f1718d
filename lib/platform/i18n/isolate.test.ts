import { expect, test } from 'vitest';
import { translator } from './index';
import { isolate } from './isolate';

test('a name loses what steers the text after it, and one written from the right is fenced in', () => {
  expect(isolate('Éloïse’s notes')).toBe('Éloïse’s notes');
  expect(isolate('Notes\u202e')).toBe('Notes');
  expect(isolate('\u2069\u2067יומן')).toBe('\u2068יומן\u2069');
  expect(isolate(isolate('مفكرة'))).toBe('\u2068مفكرة\u2069');
});

test('every value in a mail’s sentence is isolated', () => {
  const t = translator('en');
  const body = (app) => t('vault.events.key_shared.body', { app, origin: 'https://app.example' });
  expect(body('Notes\u202e')).toBe(body('Notes'));
  expect(body('יומן')).toContain('\u2068יומן\u2069');
});
