import { randomBytes } from 'node:crypto';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { openLink, spacesOf } from '../../src/spaces.ts';
import * as book from './by-the-book.ts';
import { codeOf, createTeam, createWorld, epochBy, failure } from './world.ts';

const later = (seconds) => vi.setSystemTime(Date.now() + seconds * 1000);
const read = async (space, record) => (await space.decrypt(record, 'note')).data;
const rolesOf = (space) => Object.fromEntries(space.members.map(({ sub, use, role }) => [sub ?? use, role]));

afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

describe('a team', () => {
  test('reads what its writers write, on any device, with no directory', async () => {
    const { id, admin, writer, reader, directory } = await createTeam();
    const record = await writer.team.encrypt('Déjeuner à midi 🥐', 'note/é "1"');
    const bytes = await admin.team.encrypt(Uint8Array.of(255, 0), 'note');
    directory.clear();
    const team = await reader.newDevice().open(id);
    expect(await team.decrypt(record, 'note/é "1"')).toEqual({
      data: 'Déjeuner à midi 🥐',
      from: 'writer',
      signer: 'current',
    });
    expect((await team.decryptBytes(bytes, 'note')).data).toEqual(Uint8Array.of(255, 0));
    expect(await codeOf(read(team, bytes))).toBe('not_text');
    expect(await read(team, await admin.team.encrypt('', 'note'))).toBe('');
    expect(team.role).toBe('reader');
    expect(team.members).toEqual(
      ['admin', 'reader', 'writer'].map((sub) => ({ id: sub, sub, role: sub, addedBy: 'admin', accepted: true })),
    );
  });

  test('gives a newcomer the history, and a removed member nothing new', async () => {
    const { id, admin, writer, reader, person, logs, kinds } = await createTeam();
    const before = await admin.team.encrypt('before', 'note');
    await admin.team.remove({ email: ' Reader@Example.com ' });
    await writer.team.leave();
    const since = await admin.team.encrypt('since', 'note');
    expect(kinds(id).slice(-3)).toEqual(['remove', 'remove', 'epoch']);
    expect([before, since].map((record) => book.canRead(logs.get(id), record, ...reader.keys, ...writer.keys))).toEqual(
      [true, false],
    );
    expect(await codeOf(read(reader.team, since))).toBe('not_member');
    expect([reader.team.role, await codeOf(reader.open(id))]).toEqual([undefined, 'not_member']);
    expect(await codeOf(writer.team.encrypt('x', 'note'))).toBe('not_member');
    expect([await admin.team.needsReencryption(before), await admin.team.needsReencryption(since)]).toEqual([
      true,
      false,
    ]);

    const [one, two] = [person('one'), person('two')];
    await admin.team.add([two, one, { sub: 'one' }], 'reader');
    const team = await one.join(id, { from: admin });
    expect([await read(team, before), await read(team, since)]).toEqual(['before', 'since']);
  });

  test('holds each member to their role', async () => {
    const { admin, writer, reader, person } = await createTeam();
    const calls = ({ team }) => [
      team.add(person('new'), 'reader'),
      team.invite('reader'),
      team.createAccessLink(),
      team.setRole(reader, 'admin'),
      team.remove(admin),
    ];
    const refused = [...calls(writer), ...calls(reader), reader.team.encrypt('x', 'note'), reader.team.rotate()];
    expect(new Set(await Promise.all(refused.map(codeOf)))).toEqual(new Set(['not_allowed']));
    const record = await writer.team.encrypt('mine', 'note');
    await admin.team.setRole(writer, 'reader');
    await admin.team.setRole(reader, 'writer');
    expect(await admin.team.decrypt(record, 'note')).toMatchObject({ signer: 'previous' });
    expect(await read(admin.team, await reader.team.encrypt('promoted', 'note'))).toBe('promoted');
  });

  test('says why a change does not fit', async () => {
    const { admin, writer } = await createTeam();
    const reasonOf = async (promise) => ((error) => `${error.code} ${error.reason}`)(await failure(promise));
    expect(await reasonOf(admin.team.add(writer, 'reader'))).toBe('conflict already_member');
    expect(await reasonOf(admin.team.remove({ sub: 'nobody' }))).toBe('conflict no_such_member');
    expect(await reasonOf(admin.team.setRole({ sub: 'no body' }, 'reader'))).toBe('conflict no_such_member');
    expect(await reasonOf(admin.team.leave())).toBe('conflict last_admin');
    expect(await codeOf(admin.team.add({ email: 'nobody@example.com' }, 'reader'))).toBe('not_found');
    expect(await codeOf(admin.team.add(Array(1001).fill(writer), 'reader'))).toBe('full');
  });

  test('names a wrong call', async () => {
    const { id, admin, writer, plain } = await createTeam();
    const { team } = admin;
    const calls = [
      team.encrypt('x'),
      team.encrypt(7, 'note'),
      team.encrypt('x', '\ud83e'),
      team.decrypt(undefined, 'note'),
      team.add(writer, 'owner'),
      team.add({}, 'reader'),
      team.remove(),
      team.invite('admin'),
      ...[3600, Date.now() + 3600_000, new Date(Number.NaN), '2030-01-01'].map((expires) =>
        team.invite('reader', { expires }),
      ),
      admin.join(id),
      admin.through({ ...plain, read: async () => ({ entries: [] }) }).open(id),
      admin.through({ ...plain, append: async () => undefined }).create(),
    ];
    expect(await Promise.all(calls.map(codeOf))).toEqual(calls.map(() => 'misuse'));
    expect(() => spacesOf({}, plain)).toThrow(/session/);
    expect(() => admin.through({})).toThrow(/read and append/);
    expect([await codeOf(admin.open('../x')), await codeOf(admin.open(book.rubbish(32)))]).toEqual([
      'no_space',
      'no_space',
    ]);
  });

  test('has calls that work when they are passed on alone', async () => {
    const { encrypt, decrypt, exportLog } = await createWorld().person('ann').create();
    expect([(await decrypt(await encrypt('x', 'note'), 'note')).data, exportLog().length]).toEqual(['x', 1]);
  });

  test('stops at a sign-out', async () => {
    const { admin } = await createTeam();
    const record = await admin.team.encrypt('x', 'note');
    admin.signOut();
    expect([await codeOf(read(admin.team, record)), await codeOf(admin.team.encrypt('x', 'note'))]).toEqual([
      'signed_out',
      'signed_out',
    ]);
  });

  test('compares everyone with the directory in one lookup, and can remove them whatever it says', async () => {
    const { admin, writer, reader, directory, lookups } = await createTeam();
    await admin.team.createAccessLink();
    expect(await admin.team.check()).toEqual([]);
    writer.replaceKeys();
    directory.delete('reader');
    const mismatches = await admin.team.check();
    expect(mismatches).toMatchObject([
      { member: { sub: 'reader' }, keys: 'gone' },
      { member: { sub: 'writer' }, keys: 'differ' },
    ]);
    expect(lookups).toEqual(Array(2).fill(['admin', 'reader', 'writer']));
    await admin.team.remove([reader, { email: writer.email }]);
    expect(rolesOf(admin.team)).toEqual({ admin: 'admin', access: 'reader' });
  });

  test('never takes one member for another whose id differs only in case', async () => {
    const { admin, device } = await createTeam();
    await device('WRITER', [book.keysOf()]).accept(await admin.team.invite('reader'));
    const impostor = { sub: 'WRITER' };
    await admin.team.remove(impostor);
    expect(Object.keys(rolesOf(admin.team))).toEqual(['admin', 'reader', 'writer']);
    for (const call of [admin.team.remove(impostor), admin.team.setRole(impostor, 'admin')].map(failure))
      expect(await call).toMatchObject({ reason: 'no_such_member' });
  });

  test('shares files, whose header alone is made anew', async () => {
    const { admin, writer, reader } = await createTeam();
    const plain = new Uint8Array(randomBytes(40_000));
    const { header, body } = await writer.team.encryptFile(plain, 'file/1');
    const stored = await new Response(body).blob();
    const { data, ...author } = await reader.team.decryptFile(header, stored, 'file/1', { range: { start: 20_000 } });
    expect([Buffer.compare(await new Response(data).bytes(), plain.slice(20_000)), author]).toEqual([
      0,
      { from: 'writer', signer: 'current' },
    ]);
    expect(await codeOf(reader.team.decryptFile(header, stored, 'file/2'))).toBe('wrong_context');
    await admin.team.remove(reader);
    await writer.team.refresh();
    const renewed = await writer.team.reencryptHeader(header, 'file/1');
    expect(await admin.team.needsReencryption(renewed)).toBe(false);
    expect(
      Buffer.compare(await new Response((await admin.team.decryptFile(renewed, stored, 'file/1')).data).bytes(), plain),
    ).toBe(0);
  });

  test.each([
    ['checks nothing', false],
    ['checks everything', true],
  ])('of ten changes at once, on a server that %s', async (_, isGuarded) => {
    const world = createWorld();
    const person = (sub) => world.person(sub, isGuarded ? world.guarded(sub) : world.plain);
    const people = Array.from({ length: 10 }, (_, at) => person(`p${at}`));
    const first = await people[0].create();
    await first.add(people.slice(1), 'admin');
    const teams = [
      first,
      ...(await Promise.all(people.slice(1).map((one) => one.join(first.id, { from: people[0] })))),
    ];
    const records = await Promise.all(
      teams.map(async (team, at) => {
        await team.add(person(`guest${at}`), 'reader');
        await team.remove({ sub: `guest${at}` });
        return team.encrypt(`by ${at}`, 'note');
      }),
    );
    expect(await Promise.all(records.map((record) => read(first, record)))).toEqual(records.map((_, at) => `by ${at}`));

    // All leave at once, which one of them cannot.
    const outcomes = await Promise.all(
      teams.map(async (team) => (await failure(team.leave())).reason ?? team.role ?? 'left'),
    );
    expect(outcomes.sort()).toEqual(['last_admin', ...Array(9).fill('left')]);
    expect(await world.guard.members(first.id)).toHaveLength(1);
  });
});

describe('accepting', () => {
  test('is needed before a space opens, and names who added them', async () => {
    const { id, admin, writer, person, kinds } = await createTeam();
    const guest = person('guest');
    await admin.team.add(guest, 'writer');
    expect(await failure(guest.open(id))).toMatchObject({ code: 'not_joined', addedBy: 'admin', canJoin: true });
    expect(await codeOf(guest.join(id, { from: writer }))).toBe('wrong_sender');
    await guest.join(id, { from: admin });
    await guest.newDevice().join(id, { from: admin });
    expect(kinds(id).slice(-2)).toEqual(['add', 'join']);

    await admin.team.remove(writer);
    await admin.team.add(writer, 'writer');
    later(11);
    expect([await codeOf(writer.open(id)), await codeOf(writer.team.encrypt('x', 'note'))]).toEqual([
      'not_joined',
      'not_joined',
    ]);
    await writer.decline(id);
    expect(await codeOf(writer.open(id))).toBe('not_member');
  });

  test("refuses a space that someone made in a colleague's name, or in the person's own", async () => {
    const { admin, writer, device } = await createTeam();
    const decoy = await device('admin', [book.keysOf()]).create();
    await decoy.add(writer, 'writer');
    expect(await codeOf(writer.join(decoy.id, { from: admin }))).toBe('wrong_sender');
    const own = await device('writer', [book.keysOf()]).create();
    expect(await codeOf(writer.open(own.id))).toBe('not_joined');
  });

  test("follows the adder's rekeys in the log, and not the directory's list of older keys", async () => {
    const { id, admin, person } = await createTeam();
    const guest = person('guest');
    await admin.team.add(guest, 'reader');
    admin.replaceKeys();
    expect(await codeOf(guest.join(id, { from: admin }))).toBe('wrong_sender');
    await admin.open(id);
    admin.replaceKeys();
    await admin.open(id);
    expect((await guest.join(id, { from: admin })).role).toBe('reader');
  });

  test('signs with the listed key, and only then rekeys', async () => {
    const { id, admin, person, kinds } = await createTeam();
    const guest = person('guest');
    await admin.team.add(guest, 'writer');
    guest.replaceKeys();
    expect(await codeOf(guest.open(id))).toBe('not_joined');
    expect(kinds(id).at(-1)).toBe('add');
    const team = await guest.join(id, { from: admin });
    expect([kinds(id).slice(-2), await team.check()]).toEqual([['join', 'rekey'], []]);
  });

  test('by a replaced key alone must be confirmed, for the members that were shown', async () => {
    const { id, admin, writer, reader, device, kinds } = await createTeam();
    const thief = device('writer', writer.keys);
    writer.replaceKeys();
    const decoy = await thief.create();
    expect(await failure(writer.open(decoy.id))).toMatchObject({ code: 'unconfirmed', members: [{ sub: 'writer' }] });
    expect(kinds(decoy.id)).toEqual(['create']);

    const phone = writer.newDevice();
    const first = await failure(phone.open(id));
    expect(first.members.map(({ sub }) => sub)).toEqual(['admin', 'reader', 'writer']);
    await admin.team.remove(reader);
    expect(await codeOf(phone.open(id, { confirm: true }))).toBe('unconfirmed');
    const second = await failure(phone.open(id, { confirm: first.confirmation }));
    await phone.open(id, { confirm: second.confirmation });
    expect((await writer.newDevice().open(id)).role).toBe('writer');
  });

  test('by a thief after a new add is not covered by an earlier visit', async () => {
    const { id, admin, writer, device } = await createTeam();
    await admin.team.remove(writer);
    await admin.team.add(writer, 'writer');
    await device('writer', writer.keys).join(id, { from: admin });
    writer.replaceKeys();
    later(11);
    expect([await codeOf(writer.open(id)), await codeOf(writer.team.encrypt('x', 'note'))]).toEqual([
      'unconfirmed',
      'unconfirmed',
    ]);
  });
});

describe('replaced keys', () => {
  test.each([
    ['opens the space', ({ writer, id }) => writer.open(id)],
    ['writes in it', ({ writer }) => writer.team.encrypt('x', 'note')],
  ])('lock the thief out once the owner %s', async (_, act) => {
    const world = await createTeam();
    const { id, admin, writer, logs } = world;
    const [stolen, old] = [writer.keys, await writer.team.encrypt('old', 'note')];
    writer.signOut();
    writer.replaceKeys();
    await act(world);
    later(11);
    const record = await admin.team.encrypt('new', 'note');
    expect(book.canRead(logs.get(id), record, ...stolen)).toBe(false);
    const team = await writer.newDevice().open(id);
    expect([await read(team, record), await team.decrypt(old, 'note')]).toEqual([
      'new',
      { data: 'old', from: 'writer', signer: 'previous' },
    ]);
  });

  test('still read if the rekey cannot be stored, but write nothing', async () => {
    const { id, admin, writer, plain } = await createTeam();
    const record = await admin.team.encrypt('x', 'note');
    writer.replaceKeys();
    const team = await writer
      .through({ ...plain, append: () => Promise.reject(new Error('down')) }, { allowStale: true })
      .open(id);
    expect([await read(team, record), await codeOf(team.encrypt('y', 'note'))]).toEqual(['x', 'unavailable']);
  });

  test('that a thief rekeyed first displace the owner, until an admin removes and adds them', async () => {
    const { id, admin, writer, device } = await createTeam();
    const record = await admin.team.encrypt('history', 'note');
    await device('writer', [book.keysOf(), ...writer.keys]).open(id, {
      confirm: book.hashOf(admin.team.exportLog().at(-1)),
    });
    writer.replaceKeys();
    expect([await codeOf(writer.open(id)), await codeOf(writer.team.rotate())]).toEqual(['displaced', 'displaced']);
    await admin.team.remove(writer);
    await admin.team.add(writer, 'writer');
    expect(await read(await writer.join(id, { from: admin }), record)).toBe('history');
  });

  test("are a session's end, and no theft, for a device that missed them", async () => {
    const { id, writer } = await createTeam();
    const laptop = writer.newDevice();
    writer.replaceKeys();
    await writer.open(id);
    laptop.hasEnded = true;
    expect(await codeOf(laptop.open(id))).toBe('signed_out');
  });

  test('that were lost are made good by an admin, with the whole history', async () => {
    const { id, admin, writer } = await createTeam();
    const record = await writer.team.encrypt('history', 'note');
    await admin.team.rotate();
    writer.loseKeys();
    expect(await failure(writer.open(id))).toMatchObject({ code: 'not_joined', canJoin: false });
    expect(await codeOf(writer.join(id, { from: admin }))).toBe('displaced');
    await admin.team.remove(writer);
    await admin.team.add(writer, 'writer');
    expect(await read(await writer.join(id, { from: admin }), record)).toBe('history');
  });

  test('that are listed for someone else do not stop an admin from removing them', async () => {
    const { id, admin, forge } = await createTeam();
    const [old] = admin.keys;
    admin.replaceKeys();
    forge(id, 'admin', old, {
      kind: 'add',
      members: [book.member('squatter', 'reader', admin.keys[0])],
      seals: [book.rubbish()],
    });
    const team = await admin.open(id);
    expect(await failure(team.encrypt('x', 'note'))).toMatchObject({ code: 'conflict', reason: 'key_in_use' });
    await team.remove({ sub: 'squatter' });
    await team.encrypt('x', 'note');
    expect(await team.check()).toEqual([]);
  });
});

describe('a link', () => {
  test('invites one person, with no admin and no directory, and then gives nothing new', async () => {
    const { id, admin, device, guarded, directory, logs, kinds } = await createTeam({ isGuarded: true });
    const history = await admin.team.encrypt('history', 'note');
    const link = await admin.team.invite('writer');
    await admin.team.rotate();
    directory.clear();
    const [guest, late] = ['guest', 'late'].map((sub) => device(sub, [book.keysOf()], guarded(sub)));
    const team = await guest.accept(` https://notes.example.com/join#${link.slice(0, 70)}\r\n${link.slice(70)}.\n`);
    expect(team.members.find(({ sub }) => sub === 'guest')).toMatchObject({
      role: 'writer',
      addedBy: 'admin',
      accepted: true,
    });
    expect(await read(team, history)).toBe('history');
    expect(book.canRead(logs.get(id), await team.encrypt('new', 'note'), book.keysOfLink(link))).toBe(false);
    expect(await codeOf(late.accept(link))).toBe('invalid_link');
    expect(await codeOf(late.through(createWorld().plain).accept(link))).toBe('no_space');
    expect((await guest.accept(link)).role).toBe('writer');
    expect(kinds(id).slice(-2)).toEqual(['redeem', 'epoch']);
  });

  test('goes to one of two who race for it, and is left unused by a member', async () => {
    const { admin, reader, person } = await createTeam();
    const link = await admin.team.invite('writer');
    expect((await reader.accept(link)).role).toBe('reader');
    const pending = person('pending');
    await admin.team.add(pending, 'reader');
    expect((await pending.accept(link)).role).toBe('reader');
    const listed = admin.team.members.find(({ use }) => use);
    const codes = await Promise.all([person('one'), person('two')].map((one) => codeOf(one.accept(link))));
    expect(codes.sort()).toEqual(['invalid_link', 'no failure']);
    expect(await failure(admin.team.remove(listed))).toMatchObject({ code: 'conflict', reason: 'no_such_member' });
  });

  test('opens the space with no sign-in, until it is removed', async () => {
    const { id, admin, person, guarded, plain, logs } = await createTeam({ isGuarded: true });
    const link = await admin.team.createAccessLink();
    const shared = await openLink(link, guarded());
    await admin.team.rotate();
    expect(await shared.decrypt(await admin.team.encrypt('x', 'note'), 'note')).toEqual({
      data: 'x',
      from: 'admin',
      signer: 'current',
    });
    expect([shared.use, shared.role, shared.encrypt]).toEqual(['access', 'reader', undefined]);
    expect(await codeOf(person('guest').accept(link))).toBe('misuse');
    await admin.team.remove(admin.team.members.filter(({ use }) => use));
    expect(book.canRead(logs.get(id), await admin.team.encrypt('y', 'note'), book.keysOfLink(link))).toBe(false);
    const codes = await Promise.all([shared.refresh(), openLink(link, guarded()), openLink(link, plain)].map(codeOf));
    expect(codes).toEqual(Array(3).fill('invalid_link'));
  });

  test('is refused if it is cut, or if the log lacks its entry', async () => {
    const { id, admin, person, plain, logs, forge } = await createTeam();
    const [before, link] = [logs.get(id), await admin.team.invite('reader')];
    const [version, space, , secret] = link.split('.');
    const elsewhere = [version, space, book.hashOf(before.at(-1)), secret].join('.');
    for (const text of [link.slice(0, -1), `${link}A`, link.replace('v1', 'v2'), '', undefined, elsewhere]) {
      expect(await codeOf(openLink(text, plain))).toBe('invalid_link');
    }
    logs.set(id, before);
    forge(id, 'admin', admin.keys[0], {
      kind: 'add',
      members: [book.link('invitation', 'reader', book.keysOfLink(link))],
      seals: [book.rubbish()],
    });
    expect([await codeOf(openLink(link, plain)), await codeOf(person('guest').accept(link))]).toEqual([
      'invalid_link',
      'invalid_link',
    ]);
  });

  test("that has expired is refused by the server, and removed by an admin's next write", async () => {
    const { id, admin, writer, person, guarded, plain, logs } = await createTeam({ isGuarded: true });
    const access = await admin.team.createAccessLink({ expires: new Date(Date.now() + 60_000) });
    const invitation = await admin.team.invite('reader', { expires: Math.floor(Date.now() / 1000) + 60 });
    await admin.team.createAccessLink({ expires: new Date(Date.now() + 3600_000) });
    later(62);
    const guest = person('guest', guarded('guest'));
    const refused = [
      openLink(access, guarded()),
      guest.accept(invitation),
      guest.through({ ...guarded('guest'), read: plain.read }).accept(invitation),
    ];
    expect(await Promise.all(refused.map(codeOf))).toEqual(Array(3).fill('expired'));
    await writer.team.encrypt('x', 'note');
    expect(writer.team.members).toHaveLength(6);
    const expired = admin.team.members.find(({ use }) => use === 'invitation');
    const record = await admin.team.encrypt('y', 'note');
    expect(admin.team.members).toHaveLength(4);
    expect(book.canRead(logs.get(id), record, book.keysOfLink(access), book.keysOfLink(invitation))).toBe(false);
    expect(await admin.team.remove(expired)).toEqual({ removedLinks: [] });
  });

  test.each([
    ['removed', (team, admin) => team.remove(admin)],
    ['demoted', (team, admin) => team.setRole(admin, 'reader')],
    ['leaving', (_, admin) => admin.team.leave()],
  ])('is reported as gone when its admin is %s', async (_, act) => {
    const { admin, writer } = await createTeam();
    await admin.team.setRole(writer, 'admin');
    await admin.team.invite('writer');
    await writer.team.createAccessLink();
    expect(await act(writer.team, admin)).toMatchObject({ removedLinks: [{ use: 'invitation', addedBy: 'admin' }] });
  });
});

describe('a record', () => {
  test('is refused if it was moved, altered, or written by someone who could not', async () => {
    const { id, admin, writer, reader, person, logs } = await createTeam();
    const [key] = book.keysIn(logs.get(id), ...reader.keys).values();
    const head = () => book.hashOf(logs.get(id).at(-1));
    const forged = ({ keys }, from, more) =>
      book.recordOf(key, keys[0], { space: id, head: head(), from, context: 'note', ...more }, 'x');
    const judged = (record) => codeOf(read(admin.team, record));
    const good = forged(writer, 'writer');
    expect(await judged(good)).toBe('no failure');
    expect(await judged(forged(writer, 'writer', { context: 'other' }))).toBe('wrong_context');
    expect(await judged(await (await admin.create()).encrypt('x', 'note'))).toBe('wrong_context');
    expect(await judged(forged(reader, 'reader'))).toBe('invalid_record');
    expect(await judged(forged(writer, 'writer', { head: id }))).toBe('invalid_record');
    expect(await judged(forged(writer, 'writer', { head: book.rubbish(32) }))).toBe('forked');
    const altered = [1, 2, 3, 4, 5].map((at) =>
      good
        .split('.')
        .with(at, forged(writer, 'writer').split('.')[at] || 'AA')
        .join('.'),
    );
    const odd = [{ zip: 'DEF' }, { typ: 'other' }, { context: undefined }, { from: 'link:a' }].map((more) =>
      forged(writer, 'writer', more),
    );
    const wrongKey = book.recordOf(randomBytes(32), writer.keys[0], book.headerOf(good), 'x');
    for (const record of [
      forged(reader, 'writer'),
      ...altered.filter((one) => one !== good),
      ...odd,
      wrongKey,
      good.slice(0, -87),
      `${good}.`,
      '',
    ]) {
      expect(await judged(record)).toBe('damaged');
    }

    const pending = person('pending');
    await admin.team.add(pending, 'writer');
    expect(await judged(forged(pending, 'pending'))).toBe('invalid_record');
    await admin.team.remove(reader);
    expect(await judged(forged(writer, 'writer'))).toBe('invalid_record');
    await admin.team.remove(writer);
    expect(
      await admin.team.decrypt(forged(writer, 'writer', { head: book.headerOf(good).head }), 'note'),
    ).toMatchObject({ signer: 'previous' });
  });
});

describe('a writer who seals rubbish', () => {
  test('is named, and outlived', async () => {
    const { id, admin, writer, reader, forge, logs } = await createTeam();
    const history = await admin.team.encrypt('history', 'note');
    const key = randomBytes(32);
    forge(id, 'writer', writer.keys[0], epochBy(writer.keys[0], key, { gets: (who) => who === 'writer' }));
    const hidden = book.recordOf(
      key,
      writer.keys[0],
      { space: id, head: book.hashOf(logs.get(id).at(-1)), from: 'writer', context: 'note' },
      'hidden',
    );
    expect(await failure(read(reader.team, hidden))).toMatchObject({ code: 'bad_seal', author: 'writer' });
    expect(await read(reader.team, history)).toBe('history');
    await admin.team.refresh();
    expect(await read(reader.team, await admin.team.encrypt('after', 'note'))).toBe('after');

    // Whoever does have the key passes it on at their next write.
    await writer.team.refresh();
    await writer.team.encrypt('x', 'note');
    await reader.team.refresh();
    expect(await read(reader.team, hidden)).toBe('hidden');
  });

  test('is named for a seal whose point is of small order, or not canonical', async () => {
    const { id, writer, reader, forge, logs } = await createTeam();
    for (const fill of [0, 255]) {
      const [key, [keys]] = [randomBytes(32), writer.keys];
      const seals = Array(3).fill(book.text(Buffer.alloc(80, fill)));
      forge(id, 'writer', keys, (...args) => ({ ...epochBy(keys, key)(...args), seals }));
      const header = { space: id, head: book.hashOf(logs.get(id).at(-1)), from: 'writer', context: 'note' };
      const error = await failure(read(reader.team, book.recordOf(key, keys, header, 'x')));
      expect(error).toMatchObject({ code: 'bad_seal', author: 'writer' });
    }
  });

  test('cannot give one member another key than the rest', async () => {
    const { id, admin, writer, forge, kinds } = await createTeam();
    const epoch = epochBy(writer.keys[0], randomBytes(32));
    forge(id, 'writer', writer.keys[0], (...args) => ({ ...epoch(...args), commitment: book.rubbish(32) }));
    await admin.team.refresh();
    await admin.team.encrypt('x', 'note');
    expect(kinds(id).slice(-2)).toEqual(['epoch', 'epoch']);
  });

  test.each([
    ['nothing', () => []],
    ['rubbish', () => [[0, book.rubbish(60)]]],
    ['another key', (key) => [[0, book.box(key, randomBytes(32))]]],
  ])('cannot keep the history from newcomers by handing down %s', async (_, previous) => {
    const { id, admin, writer, person, forge, plain, logs } = await createTeam();
    const [history, key] = [await admin.team.encrypt('history', 'note'), randomBytes(32)];
    forge(id, 'writer', writer.keys[0], epochBy(writer.keys[0], key, { previous: previous(key) }));
    const [cut, guest, early] = [logs.get(id), person('guest'), person('early')];
    forge(id, 'admin', admin.keys[0], (prev) => {
      const member = book.member('early', 'reader', early.keys[0]);
      return {
        kind: 'add',
        members: [member],
        seals: [book.seal(key, member, book.infoOf(prev, admin.keys[0].signing_key))],
      };
    });
    expect(await failure(read(await early.join(id, { from: admin }), history))).toMatchObject({
      code: 'bad_seal',
      author: 'writer',
    });

    logs.set(id, cut);
    expect(
      await read(await openLink(await (await admin.newDevice().open(id)).createAccessLink(), plain), history),
    ).toBe('history');
    logs.set(id, cut);
    await (await admin.newDevice().open(id)).add(guest, 'reader');
    expect(await read(await guest.join(id, { from: admin }), history)).toBe('history');
  });

  test('cannot stop an invitation, whose holder reads from the next epoch on', async () => {
    const { id, admin, writer, person, forge } = await createTeam();
    const [history, link] = [await admin.team.encrypt('history', 'note'), await admin.team.invite('reader')];
    forge(id, 'writer', writer.keys[0], epochBy(writer.keys[0], randomBytes(32), { gets: () => false }));
    const team = await person('guest').accept(link);
    await admin.team.refresh();
    expect([await read(team, await admin.team.encrypt('new', 'note')), await read(team, history)]).toEqual([
      'new',
      'history',
    ]);
  });
});

test('where WebCrypto has neither curve, a space works alike, even with a member whose key is on the twist', async () => {
  const { id, admin, writer, reader, forge, logs } = await createTeam();
  const before = await admin.team.encrypt('before', 'note');
  const twisted = {
    ...book.member('twisted', 'reader', book.keysOf()),
    encryption_key: book.text(Buffer.alloc(32).fill(2, 0, 1)),
  };
  forge(id, 'admin', admin.keys[0], { kind: 'add', members: [twisted], seals: [book.rubbish()] });
  const { importKey, unwrapKey } = Object.getPrototypeOf(crypto.subtle);
  const no = () => Promise.reject(new DOMException('', 'NotSupportedError'));
  vi.spyOn(crypto.subtle, 'importKey').mockImplementation((...args) =>
    /25519/.test(args[2]) ? no() : importKey.apply(crypto.subtle, args),
  );
  vi.spyOn(crypto.subtle, 'unwrapKey').mockImplementation((...args) =>
    /25519/.test(args[4]) ? no() : unwrapKey.apply(crypto.subtle, args),
  );
  vi.resetModules();
  const old = createWorld(await import('../../src/spaces.ts'));
  old.logs.set(id, logs.get(id));
  const team = await old.device('writer', writer.keys).open(id);
  await team.rotate();
  const after = await team.encrypt('after', 'note');
  expect([await read(team, before), book.canRead(team.exportLog(), after, ...reader.keys)]).toEqual(['before', true]);
});
