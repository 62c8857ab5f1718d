import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readMessageFolder } from './folder';
import { catalogueOf, english, translator } from './index';
import { chooseLocale, isRightToLeft, operatorMessages } from './locales';

function read(files) {
  const folder = mkdtempSync(join(tmpdir(), 'keyward-messages-'));
  for (const [name, content] of Object.entries(files))
    writeFileSync(
      join(folder, name),
      typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content),
    );
  const { messages, faults } = readMessageFolder(folder);
  rmSync(folder, { recursive: true });
  return { messages, faults: faults.map((fault) => fault.replace(`${folder}/`, '')) };
}

const BODY = 'user.events.change_address.body';

test('the exported catalogue is a language without a fault, also from an editor that writes UTF-16', () => {
  const utf16 = Buffer.from(`\ufeff${JSON.stringify(english, null, 2).replaceAll('\n', '\r\n')}`, 'utf16le');
  const { messages, faults } = read({ 'it.json': english, 'PT_br.JSON': utf16, '.DS_Store': '' });
  expect([faults, [...messages.keys()]]).toEqual([[], ['pt-BR', 'it']]);
  expect(messages.get('pt-BR')).toEqual(messages.get('it'));
});

test.each([
  ['{before} has gone', /lacks {address}/],
  ["{before} est devenue l'{address}", /lacks {address}: a straight apostrophe/],
  ['{before} {address} {password}', /has {password}, which the English one lacks/],
  ['{before} {address, date}', /lacks {address}/],
  ['{before} {address} <script>x</script>', /has <script>/],
  ['{before} {address', /is not an ICU message/],
  [' ', /has no text/],
  [['a list'], /has no text/],
  [`{before} {address}${'x'.repeat(4000)}`, /is over 4000 characters/],
])('the message %j is left out, and named', (text, fault) => {
  const { messages, faults } = read({ 'fr.json': { [BODY]: text } });
  expect([messages.get('fr').size, faults]).toEqual([0, [expect.stringMatching(fault)]]);
  expect(faults[0]).toContain(`fr.json: ${BODY}`);
});

test('a case of a select keeps its name, and a plural has the forms of its language', () => {
  const { messages, faults } = read({
    'fr.json': {
      'factors.events.method_changed.title': '{method, select, désactivée {Désactivée} other {Activée}}',
      'login.mail.resetSubject': '{name} : {password}',
      'notifications.unread': '{unread, plural, one {# non lue} many {# de non lues} other {# non lues}}',
    },
  });
  expect([...messages.get('fr').keys()]).toEqual(['notifications.unread']);
  expect(faults).toEqual([
    expect.stringContaining('lacks the case "disabled" of {method}'),
    expect.stringContaining('lacks the case "true" of {password}'),
  ]);
});

test('a region is told what it lacks, unless it has a language to fall back to', () => {
  const { faults } = read({ 'de-CH.json': {}, 'it-CH.json': {}, 'it.json': english, 'pt-BR.json': {} });
  expect(faults).toEqual([expect.stringMatching(/^pt-BR.json lacks \d+ messages/)]);
});

test('a file that cannot be used is named, and the others still count', () => {
  const { messages, faults } = read({
    'de.json': '{"a":\n}',
    'en.json': { common: { nothing: 'x' } },
    'es.json': [],
    'italian.json': {},
    'nl.json': {},
    'notes.txt': '',
  });
  expect([...messages.keys()]).toEqual(['en', 'nl']);
  expect(faults).toEqual(
    [
      /de.json, line 2/,
      /common.nothing is no message/,
      /es.json must hold a JSON object/,
      /italian.json is ignored/,
      /nl.json lacks \d+ messages/,
      /notes.txt is ignored/,
    ].map((fault) => expect.stringMatching(fault)),
  );
  expect(readMessageFolder('/no/such/folder').faults).toEqual([expect.stringContaining('/no/such/folder')]);
});

test('a region falls back to its language, and that to English as the operator has worded it', () => {
  const files = {
    'en.json': { 'account.title': 'My space' },
    'he.json': { [BODY]: '{before} ← {address}' },
    'fr-CA.json': { account: { signOut: 'Quitter' } },
  };
  for (const [locale, texts] of read(files).messages) operatorMessages.set(locale, texts);
  expect(['fr-ca', 'fr-BE', 'he-IL'].map((wish) => chooseLocale(wish))).toEqual(['fr-CA', 'fr', 'he']);
  expect(catalogueOf('fr-CA').account).toMatchObject({ signOut: 'Quitter', title: catalogueOf('fr').account.title });
  expect([catalogueOf('he').account.title, isRightToLeft('he'), isRightToLeft('fr-CA')]).toEqual([
    'My space',
    true,
    false,
  ]);
  expect(translator('he')(BODY, { before: 'a', address: 'b' })).toBe('a ← b');
});
