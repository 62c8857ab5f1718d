import { Point } from '@noble/ed25519';
import * as fc from 'fast-check';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { Log } from '../../src/spaces/log.ts';
import { verify } from '../../src/spaces/signatures.ts';
import { EMPTY, nextState } from '../../src/spaces/state.ts';
import * as book from './by-the-book.ts';
import { bytesOf, ODD, ORDINARY, P, SMALL, WEAK_KEYS, WEAK_SIGNATURE } from './odd-signatures.ts';

const NAMES = ['admin', 'writer', 'reader', 'pending', 'invitation', 'access', 'stranger', 'fresh'];
const keys = Object.fromEntries(NAMES.map((name) => [name, book.keysOf()]));
const idOf = (name) => (name === 'invitation' || name === 'access' ? `link:${keys[name].signing_key}` : name);
const seals = (count) => Array.from({ length: count }, () => book.rubbish());
const person = (id, role = 'reader', own = keys[id] ?? book.keysOf()) => book.member(id, role, own);
const add = (...members) => ({ kind: 'add', members, seals: seals(members.length) });
const remove = (...names) => ({ kind: 'remove', ids: names.map(idOf) });
const epoch = (count = 6, previous = []) => ({
  kind: 'epoch',
  commitment: book.rubbish(32),
  seals: seals(count),
  previous,
});

const entry = (state, name, change, signer = keys[name]) =>
  book.entryOf(signer, { prev: state.head, by: idOf(name), ...change });

function frozen(value) {
  if (typeof value === 'object' && value) Object.values(Object.freeze(value)).forEach(frozen);
  return value;
}

async function after(state, ...steps) {
  for (const [name, change] of steps) {
    state = frozen(await nextState(state, entry(state, name, change)));
    expect(state).toBeTypeOf('object');
  }
  return state;
}

const first = book.createEntry('admin', keys.admin);
const base = await after(
  await nextState(EMPTY, first),
  ['admin', add(person('pending', 'admin'), person('reader'), person('writer', 'writer'))],
  ['admin', add(book.link('invitation', 'writer', keys.invitation, { expires: 1 }))],
  ['admin', add(book.link('access', 'reader', keys.access))],
  ['writer', { kind: 'join' }],
  ['reader', { kind: 'join' }],
);

function countersigned(
  kind,
  name,
  member,
  { by = idOf(name), prev = base.head, covers = member, signer = keys.fresh } = {},
) {
  const countersignature = book.countersign(signer, prev, by, covers);
  return { kind, member, ...(kind === 'redeem' && { seals: seals(1) }), countersignature };
}
const newcomer = person('fresh', 'writer');
const redeem = (member = newcomer, options = {}) => countersigned('redeem', 'invitation', member, options);
const renewed = person('reader', 'reader', keys.fresh);
const rekey = (member = renewed, options = {}) => countersigned('rekey', 'reader', member, options);
const stranger = (fields) => add({ ...person('stranger'), ...fields });
const link = (use, role, more) => add(book.link(use, role, keys.fresh, more));

/** The same bytes, with the two spare bits of the last character set. */
const uncanonical = (text) => text.slice(0, -1) + String.fromCharCode(text.charCodeAt(text.length - 1) + 1);

afterEach(() => vi.restoreAllMocks());

describe('an entry is refused', () => {
  const rows = {
    forbidden: {
      'a writer adds': ['writer', stranger()],
      'a writer changes a role': ['writer', { kind: 'role', id: 'writer', role: 'admin' }],
      'a writer removes another': ['writer', remove('reader')],
      'a reader removes another with themselves': ['reader', remove('reader', 'writer')],
      'an admin who has not joined removes another': ['pending', remove('reader')],
      'a reader begins an epoch': ['reader', epoch()],
      "a writer's invitation begins an epoch": ['invitation', epoch()],
      'a link joins': ['invitation', { kind: 'join' }],
      'a link removes itself': ['access', remove('access')],
      'a link rekeys': ['access', countersigned('rekey', 'access', person('fresh'))],
      'an access link redeems': ['access', countersigned('redeem', 'access', person('fresh'))],
      'a person redeems': ['writer', countersigned('redeem', 'writer', newcomer)],
    },
    not_accepted: {
      'someone who has not joined adds': ['pending', stranger()],
      'someone who has not joined begins an epoch': ['pending', epoch()],
      'someone who has not joined rekeys': [
        'pending',
        countersigned('rekey', 'pending', person('pending', 'admin', keys.fresh)),
      ],
    },
    unknown_signer: { 'a stranger joins': ['stranger', { kind: 'join' }] },
    already_joined: {
      'a second join': ['writer', { kind: 'join' }],
      "the creator's join": ['admin', { kind: 'join' }],
    },
    out_of_order: {
      'it follows an earlier entry': ['admin', { ...stranger(), prev: book.hashOf(first) }],
      'it follows nothing': ['admin', { ...stranger(), prev: null }],
      'a second create': ['admin', { ...book.payloadOf(first), prev: base.head }],
    },
    already_member: {
      'an id is added twice': ['admin', add(person('reader', 'reader', keys.fresh))],
      'a member redeems': ['invitation', redeem(person('reader', 'writer', keys.fresh))],
    },
    key_in_use: {
      "a newcomer has a member's signing key": ['admin', stranger({ signing_key: keys.reader.signing_key })],
      'two newcomers have one signing key': [
        'admin',
        add(person('a', 'reader', keys.fresh), person('b', 'reader', keys.fresh)),
      ],
      "a newcomer keeps the invitation's key": [
        'invitation',
        redeem(person('fresh', 'writer', keys.invitation), { signer: keys.invitation }),
      ],
      "a rekey takes a member's signing key": [
        'reader',
        rekey(person('reader', 'reader', keys.writer), { signer: keys.writer }),
      ],
    },
    no_such_member: {
      'a stranger is removed': ['admin', remove('stranger')],
      'a stranger gets a role': ['admin', { kind: 'role', id: 'stranger', role: 'reader' }],
    },
    last_admin: {
      'the only admin who has joined leaves': ['admin', remove('admin')],
      'the only admin who has joined steps down': ['admin', { kind: 'role', id: 'admin', role: 'writer' }],
    },
    wrong_member: {
      'a redeem raises the role': ['invitation', redeem(person('fresh', 'admin'))],
      'a rekey raises the role': ['reader', rekey(person('reader', 'admin', keys.fresh))],
      'a rekey changes the id': ['reader', rekey(person('fresh'))],
    },
    wrong_seals: {
      'an epoch leaves a member out': ['writer', epoch(5)],
      'an epoch has a seal too many': ['writer', epoch(7)],
      'an add has a seal too many': ['admin', { ...stranger(), seals: seals(2) }],
      'a redeem has a seal too many': ['invitation', { ...redeem(), seals: seals(2) }],
    },
    wrong_previous: { 'an epoch hands itself down': ['writer', epoch(6, [[1, book.rubbish(60)]])] },
    bad_signature: {
      'another member signed': ['admin', stranger(), keys.writer],
      'the new key signed a rekey': ['reader', rekey(), keys.fresh],
      'the old key countersigned a rekey': ['reader', rekey(renewed, { signer: keys.reader })],
      'the invitation countersigned': ['invitation', redeem(newcomer, { signer: keys.invitation })],
      'a countersignature is for another place': ['invitation', redeem(newcomer, { prev: book.hashOf(first) })],
      'a countersignature is for another signer': ['invitation', redeem(newcomer, { by: idOf('access') })],
      'a countersignature is for another id': [
        'invitation',
        redeem({ ...newcomer, id: 'other' }, { covers: newcomer }),
      ],
      'a countersignature is for another encryption key': [
        'reader',
        rekey({ ...renewed, encryption_key: keys.stranger.encryption_key }, { covers: renewed }),
      ],
      'a countersignature has the type of an entry': [
        'reader',
        {
          ...rekey(),
          countersignature: keys.fresh.sign(
            `${book.header('entry')}.${book.json({ prev: base.head, by: 'reader', member: renewed })}`,
          ),
        },
      ],
    },
    malformed: {
      'an unknown version': ['admin', { ...stranger(), version: 2 }],
      'an unknown kind': ['admin', { kind: 'rename' }],
      "a kind that is an object's property": ['admin', { kind: 'constructor' }],
      'an unknown field': ['admin', { ...stranger(), note: 1 }],
      'an unknown field of a member': ['admin', stranger({ name: 'x' })],
      'a missing field': ['admin', { ...stranger(), seals: undefined }],
      'an unknown role': ['admin', stranger({ role: 'owner' })],
      'an empty id': ['admin', stranger({ id: '' })],
      'an id of 65 characters': ['admin', stranger({ id: 'a'.repeat(65) })],
      'an id with an accent': ['admin', stranger({ id: 'é' })],
      "a person with a link's id": ['admin', stranger({ id: `link:${keys.stranger.signing_key}` })],
      'a person who expires': ['admin', stranger({ expires: 1 })],
      'a link whose id is not its key': [
        'admin',
        link('access', 'reader', { id: `link:${keys.stranger.signing_key}` }),
      ],
      'an invitation for an admin': ['admin', link('invitation', 'admin')],
      'an access link that writes': ['admin', link('access', 'writer')],
      'a link of an unknown use': ['admin', link('other', 'reader')],
      'a link that expires at a fraction': ['admin', link('access', 'reader', { expires: 1.5 })],
      'a role for a link': ['admin', { kind: 'role', id: idOf('access'), role: 'writer' }],
      'a redeem for a link': ['invitation', redeem(book.link('invitation', 'writer', keys.fresh))],
      'nobody is added': ['admin', add()],
      'nobody is removed': ['admin', remove()],
      'members out of order': ['admin', add(person('b'), person('a'))],
      'an id removed twice': ['admin', remove('reader', 'reader')],
      'a short seal': ['admin', { ...stranger(), seals: [book.rubbish(79)] }],
      'a seal that is not canonical': ['admin', { ...stranger(), seals: [uncanonical(book.rubbish())] }],
      'a key that is not canonical base64url': [
        'admin',
        stranger({ signing_key: uncanonical(keys.stranger.signing_key) }),
      ],
      'a padded key': ['admin', stranger({ encryption_key: `${keys.stranger.encryption_key}=` })],
      'an epoch handed down twice': [
        'writer',
        epoch(6, [
          [0, book.rubbish(60)],
          [0, book.rubbish(60)],
        ]),
      ],
    },
  };
  const cases = Object.entries(rows).flatMap(([reason, named]) =>
    Object.entries(named).map(([name, row]) => [reason, name, row]),
  );

  test.each(cases)('as %s: %s', async (reason, _, row) => {
    expect(await nextState(base, entry(base, ...row))).toBe(reason);
  });

  test('unless it is spelt in the one way', async () => {
    const good = JSON.stringify({ version: 1, prev: base.head, by: 'pending', kind: 'join' });
    const spelt = (payload, header = book.header('entry')) =>
      book.signed(keys.pending, `${header}.${book.text(payload)}`);
    const whole = spelt(good);
    expect(await nextState(base, whole)).toBeTypeOf('object');
    const others = [
      ...[` ${good}`, `\ufeff${good}`, good.replace(':1', ':1.0'), good.replace('join', '\\u006aoin')].map((one) =>
        spelt(one),
      ),
      ...['{"kind":"add",', '{"__proto__":{},'].map((start) => spelt(good.replace('{', start))),
      ...['null', '[]', '"join"', '['.repeat(300_000) + ']'.repeat(300_000)].map((one) => spelt(one)),
      ...['proof', 'countersignature'].map((kind) => spelt(good, book.header(kind))),
      ...[{ alg: 'none' }, { alg: 'Ed25519' }, { kid: 'a' }].map((fields) =>
        spelt(good, book.json({ alg: 'EdDSA', typ: 'keyward-space-entry', ...fields })),
      ),
      ...[`${whole}.`, `${whole}==`, `${whole}\n`, uncanonical(whole), '', undefined, 7, { length: 1 }],
    ];
    for (const other of others) expect(await nextState(base, other)).toBe('malformed');
  });

  test('as the first, unless it creates with its signer as the admin and the known algorithms', async () => {
    const created = (more) => nextState(EMPTY, book.createEntry('admin', keys.admin, undefined, more));
    expect(await created({ by: 'other' })).toBe('wrong_member');
    expect(await created({ member: person('admin', 'writer') })).toBe('wrong_member');
    expect(await created({ member: person('admin', 'admin', keys.fresh) })).toBe('bad_signature');
    expect(await created({ seals: seals(2) })).toBe('wrong_seals');
    expect(await created({ suite: 'Ed448' })).toBe('malformed');
    expect(await created({ prev: base.head })).toBe('out_of_order');
    expect(await nextState(EMPTY, entry(EMPTY, 'admin', { kind: 'join' }))).toBe('out_of_order');
    expect(await new Log(base.head).extend([first])).toBe('out_of_order');
  });

  test('if any one character is changed', async () => {
    const good = entry(base, 'invitation', redeem());
    const changed = fc.asyncProperty(
      fc.nat(good.length - 1),
      fc.constantFrom(...'AQb9-_.= é'),
      async (at, character) => {
        fc.pre(good[at] !== character);
        expect(await nextState(base, good.slice(0, at) + character + good.slice(at + 1))).toBeTypeOf('string');
      },
    );
    await fc.assert(changed, { seed: 26, numRuns: 300 });
  });

  test('past a limit, before any signature is checked', async () => {
    const verifying = vi.spyOn(crypto.subtle, 'verify');
    const join = entry(base, 'pending', { kind: 'join' });
    const crowd = Array.from({ length: 994 }, (_, at) => ({ ...base.members[0], id: `z${1000 + at}` }));
    expect(await nextState(base, join.padEnd(2 ** 20 + 1, 'A'))).toBe('too_large');
    expect(await nextState({ ...base, length: 10_000 }, join)).toBe('full');
    expect(await nextState({ ...base, bytes: 2 ** 26 - join.length + 1 }, join)).toBe('full');
    const crowded = { ...base, members: [...base.members, ...crowd] };
    expect(await nextState(crowded, entry(base, 'admin', stranger()))).toBe('too_many_members');
    expect(verifying).not.toHaveBeenCalled();

    expect(await nextState({ ...base, length: 9999, bytes: 2 ** 26 - join.length }, join)).toMatchObject({
      length: 10_000,
    });
    const last = await nextState(
      { ...crowded, members: crowded.members.slice(0, -1) },
      entry(base, 'admin', stranger()),
    );
    expect(last.members).toHaveLength(1000);
  });
});

test('a long log stops at its first bad entry, wherever that falls among the batches', async () => {
  const entries = [first];
  const next = (prev, signer, role) =>
    book.entryOf(signer, { prev: book.hashOf(prev), by: 'admin', kind: 'role', id: 'admin', role });
  while (entries.length < 520) entries.push(next(entries.at(-1), keys.admin, 'admin'));
  for (const [at, signer, role, reason] of [
    [255, keys.fresh, 'admin', 'bad_signature'],
    [256, keys.admin, 'reader', 'last_admin'],
    [519, keys.fresh, 'admin', 'bad_signature'],
  ]) {
    const log = new Log(book.hashOf(first));
    const refusal = await log.extend(entries.with(at, next(entries[at - 1], signer, role)));
    expect([refusal, log.state.length]).toEqual([reason, at]);
  }
});

describe('the state', () => {
  const ids = ({ members }) => members.map(({ id }) => id);

  test.each([
    ['an add', false, 'admin', stranger()],
    ['a join', false, 'pending', { kind: 'join' }],
    ['a demotion', false, 'admin', { kind: 'role', id: 'writer', role: 'reader' }],
    ['a removal', true, 'admin', remove('reader')],
    ['a departure', true, 'reader', remove('reader')],
    ['a refusal to join', true, 'pending', remove('pending')],
    ["a link's removal", true, 'admin', remove('access')],
    ['a redeem, whatever the clock says', true, 'invitation', redeem()],
    ['a rekey', true, 'reader', rekey()],
  ])('after %s has a spent epoch: %s', async (_, spent, name, change) => {
    const state = await after(base, [name, change]);
    expect(state).toMatchObject({ epoch: 0, spent });
    expect(await after(state, ['admin', epoch(state.members.length)])).toMatchObject({ epoch: 1, spent: false });
  });

  test.each([
    ['removed', remove('admin')],
    ['demoted', { kind: 'role', id: 'admin', role: 'writer' }],
  ])('loses the links of an admin who is %s, and no others', async (_, change) => {
    const state = await after(
      base,
      ['pending', { kind: 'join' }],
      ['pending', link('access', 'reader')],
      ['pending', change],
    );
    expect(ids(state).filter((id) => id.startsWith('link:'))).toEqual([`link:${keys.fresh.signing_key}`]);
    expect(state.spent).toBe(true);
  });

  test('puts a newcomer in the place of the invitation, once', async () => {
    const state = await after(base, ['invitation', redeem()]);
    expect(state.members.find(({ id }) => id === 'fresh')).toMatchObject({
      role: 'writer',
      addedBy: 'admin',
      accepted: true,
    });
    const again = redeem(person('stranger', 'writer'), { prev: state.head, signer: keys.stranger });
    expect(await nextState(state, entry(state, 'invitation', again))).toBe('unknown_signer');
  });

  test("lets a reader claim another's encryption key without blocking their rekey", async () => {
    const claim = { ...renewed, signing_key: keys.stranger.signing_key };
    const state = await after(base, ['reader', rekey(claim, { signer: keys.stranger })]);
    await after(state, [
      'writer',
      countersigned('rekey', 'writer', person('writer', 'writer', keys.fresh), { prev: state.head }),
    ]);
  });

  test('needs a new join after each add', async () => {
    const state = await after(base, ['admin', remove('writer')], ['admin', add(person('writer', 'writer'))]);
    expect(await nextState(state, entry(state, 'writer', epoch()))).toBe('not_accepted');
    await after(state, ['writer', { kind: 'join' }], ['writer', epoch()]);
  });
});

describe('keys and signatures that runtimes judge differently', () => {
  const createdBy = ({ key, sign }) =>
    book.createEntry('admin', { ...keys.admin, signing_key: key, sign: (input) => sign(Buffer.from(input)) });

  test('are not needed for an entry to pass', async () => {
    expect(await nextState(EMPTY, createdBy(ORDINARY))).toMatchObject({ length: 1 });
  });

  test.each(Object.entries(ODD))('are refused: %s', async (_, odd) => {
    expect(await nextState(EMPTY, createdBy(odd))).toBe('bad_signature');
  });

  test('are refused even by a runtime that takes every signature', async () => {
    vi.resetModules();
    vi.spyOn(crypto.subtle, 'verify').mockResolvedValue(true);
    const lax = await import('../../src/spaces/state.ts');
    for (const odd of Object.values(ODD)) expect(await lax.nextState(EMPTY, createdBy(odd))).toBe('bad_signature');
    expect(await lax.nextState(EMPTY, createdBy(ORDINARY))).toMatchObject({ length: 1 });
  });

  test('are refused by the library itself, for all but the cofactor', async () => {
    const data = new Uint8Array(1);
    await verify({ key: ORDINARY.key, signature: ORDINARY.sign(data), data });
    const verifying = vi.spyOn(crypto.subtle, 'verify').mockResolvedValue(true);
    for (const { key, sign } of Object.values(ODD).slice(1))
      expect(await verify({ key, signature: sign(data), data })).toBe(false);
    expect(verifying).not.toHaveBeenCalled();
  });

  test('include a signing key of small order, or one that is not canonical', async () => {
    for (const signing_key of WEAK_KEYS) {
      expect(await nextState(EMPTY, createdBy({ key: signing_key, sign: () => WEAK_SIGNATURE }))).toBe('malformed');
      expect(await nextState(base, entry(base, 'admin', stranger({ signing_key })))).toBe('malformed');
    }
  });

  test('include an encryption key of small order, or one that is not canonical', async () => {
    const power = (number, exponent) =>
      exponent ? (power((number * number) % P, exponent / 2n) * (exponent % 2n ? number : 1n)) % P : 1n;
    const small = SMALL.map(({ y }) => ((1n + y) * power(P + 1n - y, P - 2n)) % P);
    for (const u of [...small, P - 1n, P, P + 9n, 9n + 2n ** 255n]) {
      expect(await nextState(base, entry(base, 'admin', stranger({ encryption_key: book.text(bytesOf(u)) })))).toBe(
        'malformed',
      );
    }
  });

  test('include every key that is not a point of prime order, and no other', async () => {
    const data = new Uint8Array(1);
    await verify({ key: ORDINARY.key, signature: ORDINARY.sign(data), data });
    vi.spyOn(crypto.subtle, 'verify').mockResolvedValue(true);
    const seen = new Set();
    const judged = fc.asyncProperty(fc.uint8Array({ minLength: 32, maxLength: 32 }), async (key) => {
      let kind = 'off the curve';
      try {
        kind = Point.fromBytes(key).isTorsionFree() ? 'prime' : 'mixed';
      } catch {}
      seen.add(kind);
      expect(await verify({ key: book.text(key), signature: WEAK_SIGNATURE, data })).toBe(kind === 'prime');
    });
    await fc.assert(judged, { seed: 26, numRuns: 100, unbiased: true });
    expect(seen.size).toBe(3);
  });
});
