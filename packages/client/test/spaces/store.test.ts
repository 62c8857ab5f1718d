// A device against a store that fails or lies.
import { afterEach, describe, expect, test, vi } from 'vitest';
import * as book from './by-the-book.ts';
import { codeOf, createTeam, createWorld, failure } from './world.ts';

const later = (seconds) => vi.setSystemTime(Date.now() + seconds * 1000);
const read = async (space, record) => (await space.decrypt(record, 'note')).data;
const down = () => Promise.reject(new TypeError('Failed to fetch'));
const OFFLINE = { read: down, append: down };

afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

describe("a device's copy", () => {
  test('is checked once, and read on from its last entry', async () => {
    const { id, admin, reader, plain, logs } = await createTeam();
    await admin.team.rotate();
    await admin.team.rotate();
    const [verifying, reading] = [vi.spyOn(crypto.subtle, 'verify'), vi.spyOn(plain, 'read')];
    expect((await reader.open(id)).exportLog()).toEqual(logs.get(id));
    expect([verifying.mock.calls.length, reading.mock.calls.map(([, from]) => from)]).toEqual([2, [4]]);
    await reader.open(id);
    expect(verifying).toHaveBeenCalledTimes(2);
  });

  test('comes back whole from many parts, and is made anew if one is lost or there was no room', async () => {
    const { id, admin, forge, logs } = await createTeam();
    const crowd = Array.from({ length: 600 }, (_, at) => ({
      ...book.member(`m${1000 + at}`, 'reader', admin.keys[0]),
      signing_key: book.rubbish(32),
    }));
    for (let round = 0; round < 5; round++) {
      forge(id, 'admin', admin.keys[0], { kind: 'add', members: crowd, seals: crowd.map(() => book.rubbish()) });
      await admin.team.remove(crowd.map(({ id }) => ({ sub: id })));
    }
    const parts = [...admin.values.keys()].filter((name) => /^cache .* \d+$/.test(name));
    expect(parts.length).toBeGreaterThan(2);
    expect((await admin.through(OFFLINE).open(id)).exportLog()).toEqual(logs.get(id));
    admin.values.delete(parts[1]);
    await admin.open(id);
    expect((await admin.through(OFFLINE).open(id)).exportLog()).toEqual(logs.get(id));

    const small = admin.newDevice();
    const { set } = small.core.store;
    small.core.store.set = (name, value) =>
      name.startsWith('cache ') ? Promise.reject(new Error('quota')) : set(name, value);
    await (await small.open(id)).rotate();
    expect((await small.open(id)).problem).toBeUndefined();
  });

  test('opens offline, and writes then only if the app allows a stale view', async () => {
    const { id, admin, writer, reader } = await createTeam();
    const record = await admin.team.encrypt('x', 'note');
    const team = await writer.through(OFFLINE).open(id);
    expect([await read(team, record), await codeOf(team.encrypt('y', 'note'))]).toEqual(['x', 'unavailable']);
    const stale = () => writer.through(OFFLINE, { allowStale: true }).open(id);
    expect(await read(admin.team, await (await stale()).encrypt('y', 'note'))).toBe('y');
    await admin.team.remove(reader);
    await writer.team.refresh();
    expect(await codeOf((await stale()).encrypt('under a spent epoch', 'note'))).toBe('unavailable');
    expect(await codeOf(writer.newDevice(OFFLINE).open(id))).toBe('unavailable');
  });

  test('is read again before a write once it is over ten seconds old, or the clock has gone back', async () => {
    vi.setSystemTime(Date.now());
    const { writer, plain } = await createTeam();
    const reading = vi.spyOn(plain, 'read');
    const readsAfter = async (seconds) => {
      later(seconds);
      await writer.team.encrypt('x', 'note');
      return reading.mock.calls.length;
    };
    expect([await readsAfter(10), await readsAfter(1), await readsAfter(1), await readsAfter(-60)]).toEqual([
      0, 1, 1, 2,
    ]);
  });

  test('is read again at once after a removal in another tab', async () => {
    const { id, admin, reader, logs } = await createTeam();
    const [tab, offline] = [await admin.open(id), await admin.through(OFFLINE, { allowStale: true }).open(id)];
    await admin.team.remove(reader);
    expect(await codeOf(offline.encrypt('x', 'note'))).toBe('unavailable');
    const record = await tab.encrypt('x', 'note');
    expect(book.canRead(logs.get(id), record, ...reader.keys)).toBe(false);
  });

  test('is read once for many records that are ahead of it', async () => {
    const { admin, reader, plain } = await createTeam();
    await admin.team.rotate();
    const records = await Promise.all(Array.from({ length: 50 }, () => admin.team.encrypt('x', 'note')));
    const reading = vi.spyOn(plain, 'read');
    await Promise.all(records.map((record) => read(reader.team, record)));
    expect(reading).toHaveBeenCalledTimes(1);
  });

  test('stops at an invalid entry, reads what came before, and goes on once that is taken out', async () => {
    const { id, admin, writer, reader, forge, logs } = await createTeam();
    const [record, good] = [await admin.team.encrypt('x', 'note'), logs.get(id)];
    forge(id, 'reader', reader.keys[0], { kind: 'role', id: 'reader', role: 'admin' });
    forge(id, 'admin', admin.keys[0], { kind: 'remove', ids: ['writer'] });
    const team = await writer.newDevice().open(id);
    expect([await read(team, record), team.problem, team.exportLog()]).toEqual(['x', 'invalid_log', good]);
    expect(await failure(team.encrypt('y', 'note'))).toMatchObject({
      code: 'invalid_log',
      position: 5,
      reason: 'forbidden',
    });
    logs.set(id, good);
    await team.encrypt('y', 'note');
    expect(team.problem).toBeUndefined();
  });

  test("refuses another space's log under this id", async () => {
    const { id, admin, logs } = await createTeam();
    logs.set(id, (await admin.create()).exportLog());
    expect(await failure(admin.newDevice().open(id))).toMatchObject({ code: 'invalid_log', position: 0 });
  });
});

describe('a log that was rolled back', () => {
  test.each([
    ['cut', (log) => log.slice(0, -1)],
    ['emptied', () => []],
    ['forked', (log, fork) => [...log.slice(0, -2), ...fork]],
  ])('by being %s is read from the copy, takes no write, and can be put back', async (_, lie) => {
    const { id, admin, writer, reader, logs } = await createTeam();
    const start = logs.get(id);
    for (let count = 0; count < 3; count++) await writer.team.rotate();
    const fork = logs.get(id).slice(-3);
    logs.set(id, start);
    await admin.team.remove(reader);
    const record = await admin.team.encrypt('x', 'note');
    logs.set(id, lie(logs.get(id), fork));

    const team = await admin.open(id);
    expect([await read(team, record), team.problem]).toEqual(['x', 'rolled_back']);
    const writes = [team.encrypt('y', 'note'), team.rotate(), team.invite('reader'), team.remove(writer)];
    expect(await Promise.all(writes.map(codeOf))).toEqual(Array(4).fill('rolled_back'));
    logs.set(id, team.exportLog());
    await team.encrypt('y', 'note');
  });

  test('still shows after a sign-out, and no record then passes for current', async () => {
    const { id, admin, writer, logs } = await createTeam();
    const [record, start] = [await writer.team.encrypt('x', 'note'), logs.get(id)];
    await admin.team.remove(writer);
    const whole = logs.get(id);
    admin.signOut();
    admin.signIn(admin.keys);
    logs.set(id, start);
    await writer.team.rotate();
    const team = await admin.open(id);
    expect(await team.decrypt(record, 'note')).toEqual({ data: 'x', from: 'writer', signer: 'previous' });
    expect(await codeOf(team.encrypt('y', 'note'))).toBe('rolled_back');
    logs.set(id, whole);
    expect(book.canRead(logs.get(id), await team.encrypt('y', 'note'), ...writer.keys)).toBe(false);
  });

  test('shows in a tab that was open before the removal', async () => {
    const { id, admin, reader, logs } = await createTeam();
    const [tab, start] = [await admin.open(id), logs.get(id)];
    await admin.team.remove(reader);
    logs.set(id, start);
    expect(await codeOf(tab.encrypt('x', 'note'))).toBe('rolled_back');
  });

  test('is not suspected when another tab writes during a read', async () => {
    const { id, admin, plain } = await createTeam();
    const slow = async (...args) => {
      const entries = await plain.read(...args);
      await admin.team.rotate();
      return entries;
    };
    const tab = await admin.through({ ...plain, read: slow }).open(id);
    expect([tab.problem, tab.exportLog()]).toEqual([undefined, admin.team.exportLog()]);
  });

  test('is not suspected when another program, with the same pins and another cache, writes meanwhile', async () => {
    const { id, admin, plain } = await createTeam();
    const [other, pins] = [admin.newDevice(), admin.core.store];
    const { get, set } = other.core.store;
    other.core.store.get = (name) => (name.startsWith('pin ') ? pins.get : get)(name);
    other.core.store.set = (name, value) => (name.startsWith('pin ') ? pins.set : set)(name, value);
    let overtakes = true;
    const overtaken =
      (call) =>
      async (...args) => {
        const answer = await call(...args);
        if (overtakes) await admin.team.rotate();
        overtakes = false;
        return answer;
      };
    const team = await other.through({ read: overtaken(plain.read), append: plain.append }).open(id);
    expect([team.problem, team.exportLog()]).toEqual([undefined, admin.team.exportLog()]);
    const writing = await other.through({ read: plain.read, append: overtaken(plain.append) }).open(id);
    overtakes = true;
    await writing.rotate();
    expect([writing.problem, writing.exportLog()]).toEqual([undefined, admin.team.exportLog()]);
  });

  test('shows when the store said that it took a removal, and did not', async () => {
    const { id, admin, reader, plain } = await createTeam();
    const team = await admin.through({ ...plain, append: async () => true }).open(id);
    await team.remove(reader);
    expect(await codeOf(team.rotate())).toBe('rolled_back');
  });
});

describe('an append', () => {
  const losing = (store, lose = down) => ({ ...store, append: (...args) => store.append(...args).then(lose) });

  test.each([
    ['is lost', down],
    ['is a false "taken"', () => false],
  ])('whose answer %s is found in the log, and not made twice', async (_, lose) => {
    const { person, guarded, kinds } = createWorld();
    const [admin, guest] = ['admin', 'guest'].map((sub) => person(sub, losing(guarded(sub), lose)));
    const team = await admin.create();
    const joined = await guest.accept(await team.invite('writer'));
    expect(await read(team, await joined.encrypt('x', 'note'))).toBe('x');
    await team.remove(guest);
    expect(kinds(team.id)).toEqual(['create', 'add', 'redeem', 'epoch', 'remove']);
  });

  test('that never arrived is sent again, and one that arrives late is recognised', async () => {
    const { admin, plain, guarded, kinds } = await createTeam();
    let held = null;
    const late = async (...args) => {
      if (held) return (await plain.append(...held)) && plain.append(...args);
      held = args;
      return down();
    };
    const team = await admin.through({ ...guarded('admin'), append: late }).create();
    held = null;
    const link = await team.invite('reader');
    expect([kinds(team.id), link.split('.')[2]]).toEqual([['create', 'add'], book.hashOf(held[2])]);
  });

  test('gives up, and says why', async () => {
    const { id, admin, plain } = await createTeam();
    const rotating = async (append) => failure((await admin.through({ ...plain, append }).open(id)).rotate());
    expect(await rotating(down)).toMatchObject({ code: 'unavailable', cause: { message: 'Failed to fetch' } });
    expect(await rotating(async () => false)).toMatchObject({ code: 'busy' });
    expect(await rotating(() => Promise.reject({ code: 'rate_limited', retryAfter: 9 }))).toMatchObject({
      code: 'rate_limited',
      retryAfter: 9,
    });
    expect(await rotating(() => Promise.reject({ code: 'ECONNRESET' }))).toMatchObject({ code: 'unavailable' });
  });

  test('that loses a race is judged anew, and its epoch has a new key', async () => {
    const { id, admin, writer, reader, plain, logs } = await createTeam();
    const lost = [];
    const after = (rival) => ({
      ...plain,
      async append(...args) {
        if (lost.push([...logs.get(id), args[2]]) === 1) await rival();
        return plain.append(...args);
      },
    });
    const team = await writer.through(after(() => admin.team.remove(reader))).open(id);
    await team.rotate();
    expect(book.canRead(lost[0], await team.encrypt('x', 'note'), ...reader.keys)).toBe(false);
    lost.length = 0;
    const demoted = await writer.through(after(() => admin.team.setRole(writer, 'reader'))).open(id);
    expect(await codeOf(demoted.rotate())).toBe('not_allowed');
  });
});
