import { domainToUnicode } from 'node:url';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { normaliseEmail } from './email';

const check = (property) => fc.assert(property, { seed: 1, numRuns: 1000 });

const word = (letters) => fc.string({ unit: fc.constantFrom(...letters), minLength: 1, maxLength: 8 });
const dotted = (part) => fc.array(part, { minLength: 1, maxLength: 2 }).map((parts) => parts.join('.'));
const address = fc
  .tuple(dotted(word("abz09+_-'éñüжд用")), dotted(word('abz09éñü')))
  .map(([local, domain]) => `${local}@${domain}.example`);

const trouble = fc.oneof(
  fc.constantFrom(...'@. \t\r\n\0<>,;:"()[]\\/?#%İßẞΣς。．＠\u00ad\u200b\u202e\u0301\u0338\u037e\u2028\ud800'),
  fc.string({ unit: 'binary', maxLength: 2 }),
);
const nearAddress = fc
  .tuple(address, fc.nat(), trouble)
  .map(([text, at, extra]) => text.slice(0, at % text.length) + extra + text.slice(at % text.length));

test.each([
  ['  Ada@Example.COM\n', 'ada@example.com'],
  ['Ada Lovelace <Ada@example.com> ', 'ada@example.com'],
  ['"Lovelace, Ada (ada@home)" <ada@example.com>', 'ada@example.com'],
  ['Lovelace, Zoé<ada@example.com>', 'ada@example.com'],
  ['ada@example.com <ada@example.com>', 'ada@example.com'],
  ['<ada@example.com>', 'ada@example.com'],
  ['mailto:ada@example.com', 'ada@example.com'],
  ['ada+notes@example.com', 'ada+notes@example.com'],
  ['Rene\u0301@example.com', 'rené@example.com'],
  ['ada@Bücher.example', 'ada@xn--bcher-kva.example'],
  ['ada@straße.example', 'ada@xn--strae-oqa.example'],
  ['用户@例子。example', '用户@xn--fsqu00a.example'],
  [`${'a'.repeat(64)}@example.com`, `${'a'.repeat(64)}@example.com`],
])('%j is %j', (typed, stored) => expect(normaliseEmail(typed)).toBe(stored));

test.each([
  '',
  'ada',
  'ada@',
  '@example.com',
  'ada@example',
  'ada@127.0.0.1',
  'ada@[::1]',
  'ada@example.com/x',
  'ada@example.com:25',
  'ada@ex%61mple.com',
  'ada@-x.example',
  'ada@b@example.com',
  'a..b@example.com',
  'a b@example.com',
  'a\u200bb@example.com',
  'Ada <ada@example.com',
  'Ada <ada@example.com>, Bo <bo@example.com>',
  'ada@example.com, Bo <bo@example.com>',
  'ada@example.com <bo@example.com>',
  'Ada\r\nBcc: <ada@example.com>',
  'mailto:ada@example.com?cc=bo',
  'ada@example.com\r\nBcc: b@example.com',
  `${'é'.repeat(33)}@example.com`,
  `ada@${'a'.repeat(64)}.example`,
])('%j is no address', (typed) => expect(normaliseEmail(typed)).toBeUndefined());

test('case, decomposed accents and surrounding space make no difference', async () => {
  await check(
    fc.property(address, (text) => {
      const stored = normaliseEmail(text);
      expect(stored).toBeDefined();
      for (const typed of [text.toUpperCase(), text.normalize('NFD'), `\u00a0${text}\t\n`])
        expect(normaliseEmail(typed)).toBe(stored);
    }),
  );
});

test('the stored address is the mailbox that was typed', async () => {
  await check(
    fc.property(address, (text) => {
      const [local, domain] = normaliseEmail(text).split('@');
      expect(`${local}@${domainToUnicode(domain)}`).toBe(text);
    }),
  );
});

test('whatever is accepted is its own spelling, and is one address in a mail header', async () => {
  await check(
    fc.property(nearAddress, (typed) => {
      const stored = normaliseEmail(typed);
      if (stored === undefined) return;
      expect(normaliseEmail(stored)).toBe(stored);
      expect(stored).toMatch(/^[^\s\p{C}@<>,;:"()[\]\\]+@[a-z0-9.-]+$/u);
    }),
  );
});
