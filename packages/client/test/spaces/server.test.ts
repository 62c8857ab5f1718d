import { afterEach, describe, expect, test, vi } from 'vitest';
import { createSpaceGuard } from '../../src/server.ts';
import { openLink } from '../../src/spaces.ts';
import * as book from './by-the-book.ts';
import { AUDIENCE, codeOf, createTeam, failure } from './world.ts';

const later = (seconds) => vi.setSystemTime(Date.now() + seconds * 1000);

afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

test('gives the members, checks only new entries, and follows a restored database', async () => {
  const { id, admin, reader, guard, logs } = await createTeam();
  expect(await guard.members(id)).toEqual(admin.team.members);
  expect(await guard.checkMember(id, 'reader')).toMatchObject({ role: 'reader' });
  const start = logs.get(id);
  await admin.team.remove(reader);
  const verifying = vi.spyOn(crypto.subtle, 'verify');
  expect(await Promise.all([1, 2, 3].map(() => codeOf(guard.checkMember(id, 'reader'))))).toEqual(
    Array(3).fill('not_member'),
  );
  expect(verifying).toHaveBeenCalledTimes(1);
  logs.set(id, start);
  expect(await guard.members(id)).toHaveLength(3);
  expect(await guard.members(book.rubbish(32))).toEqual([]);
  for (const other of [book.rubbish(32), "'; --", undefined])
    expect(await codeOf(guard.checkMember(other, 'admin'))).toBe('no_space');
  expect(await codeOf(guard.checkMember(id, undefined))).toBe('misuse');
  expect(() => createSpaceGuard({})).toThrow(/read/);
});

describe('an entry', () => {
  test('is taken only from its signer, at the next position, if it is valid', async () => {
    const { id, admin, writer, guard, logs, forge } = await createTeam();
    const prev = book.hashOf(logs.get(id).at(-1));
    const removal = (by, { keys }) => book.entryOf(keys[0], { prev, by, kind: 'remove', ids: ['reader'] });
    const check = (entry, sub, position = 5) => guard.checkEntry(id, position, entry, { sub });
    expect((await check(removal('admin', admin), 'admin')).map(({ sub }) => sub)).toEqual(['admin', 'writer']);
    for (const position of [4, 6, '5', -1]) expect(await check(removal('admin', admin), 'admin', position)).toBe(false);
    expect(await codeOf(check(removal('admin', admin), 'writer'))).toBe('not_allowed');
    const reasons = [
      check(removal('writer', writer), 'writer'),
      check(removal('admin', writer), 'admin'),
      check({}, 'admin'),
      check('A'.repeat(2 ** 20 + 1), 'admin'),
    ];
    expect(await Promise.all(reasons.map(failure))).toMatchObject(
      ['forbidden', 'bad_signature', 'malformed', 'too_large'].map((reason) => ({ code: 'invalid_entry', reason })),
    );
    const create = book.createEntry('admin', admin.keys[0]);
    expect(await failure(guard.checkEntry(book.rubbish(32), 0, create, admin))).toMatchObject({
      reason: 'out_of_order',
    });
    expect(await codeOf(guard.checkEntry(book.hashOf(create), 0, create, writer))).toBe('not_allowed');
    forge(id, 'writer', writer.keys[0], { kind: 'join' });
    expect(await codeOf(check(removal('admin', admin), 'admin'))).toBe('invalid_log');
  });

  test("that redeems is taken only for the caller's own sub", async () => {
    const { admin, device, guarded } = await createTeam({ isGuarded: true });
    const link = await admin.team.invite('writer');
    expect(await codeOf(device('chief', [book.keysOf()], guarded('guest')).accept(link))).toBe('not_allowed');
  });

  test('counts against the rate of its sender alone', async () => {
    vi.setSystemTime(Date.now());
    const { admin, writer } = await createTeam({ isGuarded: true, entriesPerMinute: 3 });
    await writer.team.rotate();
    later(20);
    await writer.team.rotate();
    expect(await failure(writer.team.rotate())).toMatchObject({ code: 'rate_limited', retryAfter: 40 });
    await admin.team.rotate();
    later(40);
    await writer.team.rotate();
  });

  test('finds the end of the log kept for admins, and a full log still opens', async () => {
    const { id, admin, writer, reader, guard, logs } = await createTeam({ isGuarded: true });
    const [record, log] = [await admin.team.encrypt('x', 'note'), [...logs.get(id)]];
    // Ten thousand signatures would take seconds, and are not what this is about.
    const signature = log[0].split('.')[2];
    Object.defineProperty(crypto.subtle, 'verify', { configurable: true, value: async () => true });
    try {
      const fill = (length) => {
        log.splice(0, log.length, ...logs.get(id));
        const change = { by: 'admin', kind: 'role', id: 'reader', role: 'reader' };
        while (log.length < length)
          log.push(book.entryOf({ sign: () => signature }, { prev: book.hashOf(log.at(-1)), ...change }));
        logs.set(id, [...log]);
      };
      const leaving = (sub, { keys }) =>
        guard.checkEntry(
          id,
          logs.get(id).length,
          book.entryOf(keys[0], { prev: book.hashOf(logs.get(id).at(-1)), by: sub, kind: 'remove', ids: [sub] }),
          { sub },
        );
      fill(8999);
      for (let count = 0; count < 6; count++) await writer.team.rotate();
      expect([await codeOf(writer.team.rotate()), await codeOf(leaving('reader', reader))]).toEqual([
        'full',
        'no failure',
      ]);
      fill(9900);
      expect(await codeOf(leaving('reader', reader))).toBe('full');
      fill(9999);
      const team = await writer.open(id);
      await admin.team.remove(reader);
      await team.refresh();
      expect([(await team.decrypt(record, 'note')).data, team.problem]).toEqual(['x', 'full']);
      const writes = [team.encrypt('y', 'note'), admin.team.encrypt('y', 'note'), admin.team.remove(writer)];
      expect(await Promise.all(writes.map(codeOf))).toEqual(['full', 'full', 'full']);
      fill(10_001);
      await team.refresh();
      expect([team.exportLog().length, team.problem]).toEqual([10_000, 'full']);
    } finally {
      delete crypto.subtle.verify;
    }
  });

  test('finds the last 16 MiB kept for admins too', async () => {
    const { id, admin, writer, guard, logs } = await createTeam();
    const log = logs.get(id);
    const [seals, box] = [[1, 2, 3].map(() => book.rubbish()), book.rubbish(60)];
    const crowd = Array.from({ length: 997 }, (_, at) => ({
      ...book.member(`m${1000 + at}`, 'reader', admin.keys[0]),
      signing_key: book.rubbish(32),
    }));
    const next = ({ sub, keys }, change) =>
      book.entryOf(keys[0], { prev: book.hashOf(log.at(-1)), by: sub, ...change });
    log.push(next(admin, { kind: 'add', members: crowd, seals: crowd.map(() => seals[0]) }));
    const epoch = {
      kind: 'epoch',
      commitment: book.rubbish(32),
      seals: Array(1000).fill(seals[1]),
      previous: [[0, box]],
    };
    for (let bytes = log.join('').length; bytes < 48 * 2 ** 20; bytes += log.at(-1).length)
      log.push(next(writer, epoch));
    for (let count = 0; count < 5; count++) {
      expect(await guard.checkEntry(id, log.length, next(writer, epoch), writer)).toHaveLength(1000);
      log.push(next(writer, epoch));
    }
    expect(await codeOf(guard.checkEntry(id, log.length, next(writer, epoch), writer))).toBe('full');
    expect(
      await guard.checkEntry(id, log.length, next(admin, { kind: 'remove', ids: ['writer'] }), admin),
    ).toHaveLength(999);
  });
});

describe('a record', () => {
  test('is taken only from its signer, for its place, while their key can write', async () => {
    const { id, admin, writer, reader, guard, logs } = await createTeam();
    const check = (record, sub = 'writer', context = 'note') => codeOf(guard.checkRecord(id, record, { sub, context }));
    const record = await writer.team.encrypt('x', 'note');
    const forged = ({ keys }, more) =>
      book.recordOf(Buffer.alloc(32), keys[0], { ...book.headerOf(record), ...more }, 'x');
    expect(await check(record)).toBe('no failure');
    expect(await check(record, 'admin')).toBe('not_allowed');
    expect(await check(record, 'stranger')).toBe('not_member');
    expect(await check(record, 'writer', 'other')).toBe('wrong_context');
    expect(await check(record, 'writer', '')).toBe('misuse');
    expect(await check(forged(reader, { from: 'reader' }), 'reader')).toBe('invalid_record');
    expect(await check(forged(reader))).toBe('damaged');
    expect(await check(forged(writer, { head: book.rubbish(32) }))).toBe('forked');
    const start = logs.get(id);
    await admin.team.setRole(writer, 'reader');
    expect(await check(record)).toBe('not_allowed');
    logs.set(id, start);
    writer.replaceKeys();
    await writer.open(id);
    expect(await check(record)).toBe('not_allowed');
  });

  test('under a spent epoch is stale, which for a file takes only a new header', async () => {
    const { id, admin, writer, reader, guard } = await createTeam();
    const [note, file] = [
      { sub: 'writer', context: 'note' },
      { sub: 'writer', context: 'file' },
    ];
    await admin.team.remove(reader);
    const [record, { header }] = [
      await writer.team.encrypt('x', 'note'),
      await writer.team.encryptFile(new Blob(['x']), 'file'),
    ];
    expect([
      await codeOf(guard.checkRecord(id, record, note)),
      await codeOf(guard.checkFileHeader(id, header, file)),
    ]).toEqual(['stale', 'stale']);
    await writer.team.refresh();
    await guard.checkRecord(id, await writer.team.encrypt('x', 'note'), note);
    expect(await codeOf(guard.checkRecord(id, record, note))).toBe('stale');
    await guard.checkFileHeader(id, await writer.team.reencryptHeader(header, 'file'), file);
    await guard.checkFileBody(id, header, file);
    expect(await codeOf(guard.checkFileBody(id, header, { ...file, sub: 'admin' }))).toBe('not_allowed');
    expect(await codeOf(guard.checkFileBody(id, record, note))).toBe('wrong_context');
  });
});

test("a link's proof holds for a minute, one space and one server", async () => {
  vi.setSystemTime(Date.now());
  const { id, admin, guard, plain } = await createTeam();
  const link = await admin.team.createAccessLink();
  const [shared, keys] = [await openLink(link, plain), book.keysOfLink(link)];
  const proof = await shared.proof(AUDIENCE);
  const claims = book.payloadOf(proof);
  const forged = (more, signer = keys, kind = 'proof') =>
    book.signed(signer, `${book.header(kind)}.${book.json({ ...claims, ...more })}`);
  expect(await guard.checkProof(id, forged())).toMatchObject({ use: 'access', role: 'reader' });
  const bad = [
    await shared.proof('https://other.example.com'),
    forged({ space: book.rubbish(32) }),
    forged({ exp: claims.exp + 1 }),
    forged({ iat: claims.iat + 62, exp: claims.exp + 62 }),
    forged({ exp: undefined }),
    forged({}, book.keysOf()),
    forged({}, keys, 'entry'),
    `${proof}.`,
    'A'.repeat(5000),
    undefined,
  ];
  for (const text of bad) expect(await codeOf(guard.checkProof(id, text))).toBe('invalid_proof');
  expect(await codeOf(guard.checkProof(id, forged({ iss: 'admin' }, admin.keys[0])))).toBe('invalid_link');
  expect(await codeOf(guard.checkMember(id, claims.iss))).toBe('not_member');
  expect(await codeOf(createSpaceGuard(plain).checkProof(id, proof))).toBe('misuse');
  later(58);
  await guard.checkProof(id, proof);
  later(2);
  expect(await codeOf(guard.checkProof(id, proof))).toBe('invalid_proof');
});
