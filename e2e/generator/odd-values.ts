/** JSON text that goes into a body as it is, for what `JSON.stringify` cannot write. */
export class Verbatim {
  constructor(text) {
    this.text = text;
  }

  toString() {
    return this.text;
  }
}

const UNSTORABLE = ['\0', '\ud800', '\udfff', '\udc00\ud800', '\\u0000', '\uffff'];
const UNICODE = [
  ...['\u202e', '\u200d', '\ufeff', '\u00a0', '\u2028', '\u0085', '\u3164', '\u0301', '\u{e0001}', '\u{10ffff}'],
  // These grow or change under case mapping or normalisation.
  ...['İ', 'ß', 'ǅ', '\u212a', '\ufdfa', '\u{1d160}', '１２３', '＠', '。'],
  ...['é', '名前', 'مرحبا', '👩‍👩‍👧'],
];
const SYNTAX = [...'\'"\\%_,.:;/?#&=+*@<>{}[]() \t\n\x1b\x7f', '\r\n', '%00', '%ff', '{name}', '$1', '<b>', '--', '..'];
const WORDS = ['', ' ', '__proto__', 'constructor', 'toString', 'null', 'undefined', 'true', 'NaN', 'xn--'];
const NUMERALS = ['0', '-0', '-1', '0.5', '1e3', '0x10', '2147483648', '9'.repeat(15), '9'.repeat(19), '9'.repeat(400)];
const UUIDS = ['00000000-0000-0000-0000-000000000000', 'FFFFFFFF-FFFF-FFFF-FFFF-FFFFFFFFFFFF'];

const NUMBERS = [0, 1, -1, 0.5, 2 ** 15, 2 ** 31 - 1, 2 ** 31, -(2 ** 31), 2 ** 32, 2 ** 53 - 1, 2 ** 63, 1e308];
const UNREPRESENTABLE = ['-0', '1e999', '-1e999', '1e-999', '9'.repeat(400)];

const oddPiece = (random) => random.pick(random.pick([UNSTORABLE, UNICODE, SYNTAX]));

function oddLength(random, { maxLength }) {
  if (maxLength && random.chance(0.6)) return maxLength + random.pick([0, 0, 1]);
  return random.chance(0.03) ? 2 ** 20 + 1 : random.pick([255, 3000, 12_000, 50_000]);
}

/** Mostly close to `sound`, which is what gets past a first check and reaches the code behind it. */
export function oddText(random, sound = '', schema = {}) {
  const at = random.integer(0, sound.length);
  const insert = () => sound.slice(0, at) + oddPiece(random) + sound.slice(at);
  const append = () => sound + oddPiece(random);
  const repeat = (piece) => ''.padEnd(oddLength(random, schema), piece);
  return random.pick([
    insert,
    insert,
    append,
    append,
    () => oddPiece(random),
    () => Array.from({ length: random.integer(2, 12) }, () => oddPiece(random)).join(''),
    () => random.pick(random.pick([WORDS, NUMERALS, UUIDS])),
    () => sound.slice(0, at),
    () => `${sound.slice(0, at)}A${sound.slice(at + 1)}`,
    () => random.pick([sound.toUpperCase(), ` ${sound}\n`, `${sound} ${sound}`]),
    () => repeat(random.pick([oddPiece(random), sound || 'a', '0'])),
    // Text that does not compress is what overflows an entry of an index.
    () => repeat(random.bytes(3000).toString('base64url')),
  ])();
}

export function oddNumber(random, { minimum = 0, maximum = 0 } = {}) {
  if (random.chance(0.15)) return new Verbatim(random.pick(UNREPRESENTABLE));
  return random.pick(random.pick([NUMBERS, [minimum - 1, minimum, maximum, maximum + 1]]));
}

function deep(random) {
  const [open, close] = random.pick(['[]', ['{"a":', '}']]);
  const depth = random.chance(0.05) ? 200_000 : random.pick([40, 500, 2000, 7000, 10_000, 30_000]);
  return new Verbatim(`${open.repeat(depth)}0${close.repeat(depth)}`);
}

/** Any JSON at all. */
export function oddValue(random) {
  return random.pick([
    () => random.pick([null, true, false, [], {}, [null], [[]]]),
    () => oddText(random),
    () => oddNumber(random),
    () => [oddValue(random)],
    () => ({ [oddText(random)]: oddValue(random) }),
    () => ({ [random.pick(['__proto__', 'toString', 'toJSON', 'length', 'constructor'])]: oddValue(random) }),
    () => Array(random.pick([100, 20_000])).fill(0),
    () => deep(random),
  ])();
}

export function oddBytes(random, sound) {
  const at = random.integer(0, sound.length);
  return random.pick([
    () => sound.subarray(0, at),
    () => Buffer.from(sound).fill(random.integer(0, 255), at, Math.min(at + 4, sound.length)),
    () => Buffer.concat([sound, random.bytes(64)]),
    () => random.bytes(random.integer(0, 200)),
  ])();
}
