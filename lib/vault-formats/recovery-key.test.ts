import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatRecoveryKey, looksLikeRecoveryKey, parseRecoveryKey } from './recovery-key';

const secrets = fc.uint8Array({ minLength: 20, maxLength: 20 });
const ALPHABET = [...'0123456789ABCDEFGHJKMNPQRSTVWXYZ'];

const HABITS = [
  (text) => text.toLowerCase(),
  (text) => text.replaceAll('-', ' '),
  (text) => text.replaceAll('-', ''),
  (text) => text.replaceAll('-', '–\n'),
  (text) => ` ${text}\u200b\r\n`,
  (text) => text.replaceAll('0', 'o').replaceAll('1', 'l'),
  (text) => text.replace(/[0-9]/g, (digit) => String.fromCharCode(0xff10 + Number(digit))),
];

test('reads a key however it was typed', async () => {
  const property = fc.property(secrets, fc.subarray(HABITS), fc.boolean(), async (secret, habits, prefixed) => {
    const written = await formatRecoveryKey(secret);
    expect(written).toMatch(/^KW1(-[0-9A-Z]{6}){6}$/);
    const typed = habits.reduce((text, habit) => habit(text), prefixed ? written : written.slice(4));
    expect((await parseRecoveryKey(typed)).secret).toEqual(secret);
    if (prefixed) expect(looksLikeRecoveryKey(typed)).toBe(true);
  });
  await fc.assert(property, { seed: 1 });
});

test('notices a changed, dropped, doubled or swapped character', async () => {
  const property = fc.property(secrets, fc.nat(34), fc.constantFrom(...ALPHABET), async (secret, at, other) => {
    const digits = (await formatRecoveryKey(secret)).slice(4).replaceAll('-', '');
    const [before, here, next, after] = [digits.slice(0, at), digits[at], digits[at + 1], digits.slice(at + 2)];
    for (const slip of [other + next, next, here + here + next, next + here]) {
      if (slip === here + next) continue;
      await expect(parseRecoveryKey(`KW1${before}${slip}${after}`)).rejects.toThrow('mistyped_recovery_key');
    }
  });
  await fc.assert(property, { seed: 1 });
});

test('tells a backup code from a typo, and takes no other text for a key', async () => {
  await expect(parseRecoveryKey('7g2k-m4x9-q8rt-03vd')).rejects.toThrow('backup_code');
  const property = fc.property(fc.string({ unit: 'binary', maxLength: 60 }), async (text) => {
    await expect(parseRecoveryKey(text)).rejects.toThrow(/mistyped_recovery_key|backup_code/);
  });
  await fc.assert(property, { seed: 1 });
});

test('reads the key in the whole downloaded file, however a field joins its lines', async () => {
  const property = fc.property(secrets, fc.constantFrom('\n', '\r\n', ' ', ''), async (secret, newline) => {
    const caption =
      'Recovery key of kwi.kw1@example.com at kw1.example. It keeps your data if you lose your other ways in.';
    const file = ['\ufeff', caption, '', await formatRecoveryKey(secret), ''].join(newline);
    expect((await parseRecoveryKey(file)).secret).toEqual(secret);
    expect(looksLikeRecoveryKey(file)).toBe(true);
  });
  await fc.assert(property, { seed: 1 });
  await expect(
    parseRecoveryKey('Backup codes of a@example.com. 7g2k-m4x9-q8rt-03vd 7g2k-m4x9-q8rt-03ve'),
  ).rejects.toThrow('backup_code');
});
