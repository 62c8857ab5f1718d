// A round trip passes whatever the format is. These read what version 1 wrote, by the library and by the docs.
import { afterEach, expect, test, vi } from 'vitest';
import sample from '../../samples/spaces-1.json' with { type: 'json' };
import { EMPTY, nextState } from '../../src/spaces/state.ts';
import { openLink } from '../../src/spaces.ts';
import * as book from './by-the-book.ts';
import { codeOf, createWorld } from './world.ts';

const entries = sample.log.map(({ entry }) => entry);
const keysOf = (sub) => sample.app_keys[sub].map((k) => book.keysOf(book.bytes(k)));

afterEach(() => vi.useRealTimers());

test('the frozen log has every kind of entry, and each leads to its frozen state', async () => {
  expect(new Set(entries.map((entry) => book.payloadOf(entry).kind))).toEqual(
    new Set(['create', 'add', 'join', 'role', 'remove', 'redeem', 'rekey', 'epoch']),
  );
  let state = EMPTY;
  for (const { entry, hash, epoch, spent, members } of sample.log) {
    state = await nextState(state, entry);
    expect(state).toMatchObject({ head: hash, epoch, spent });
    expect(state.members.map(({ id, role, accepted }) => `${id} ${role}${accepted ? '' : ' (not joined)'}`)).toEqual(
      members,
    );
  }
  for (const { entry, reason } of sample.refused_first_entries) expect(await nextState(EMPTY, entry)).toBe(reason);
});

test('the frozen records, file, links and proof open for its members', async () => {
  const { logs, device, plain, guard } = createWorld();
  logs.set(sample.id, entries);
  const people = ['admin', 'writer'].map((sub) => device(sub, keysOf(sub)).open(sample.id));
  for (const space of await Promise.all([...people, openLink(sample.links.access, plain)])) {
    for (const { record, context, ...opened } of sample.records)
      expect(await space.decrypt(record, context)).toEqual(opened);
    const { header, body, context, data } = sample.file;
    expect(await new Response((await space.decryptFile(header, book.bytes(body), context)).data).text()).toBe(data);
  }
  expect(await codeOf(openLink(sample.links.invitation, plain))).toBe('invalid_link');
  vi.setSystemTime(sample.proof.at * 1000);
  expect(await guard.checkProof(sample.id, sample.proof.jwt)).toMatchObject({ use: 'access' });
});

test('a second implementation of the documented formats agrees with the sample', () => {
  expect([sample.id, ...entries.slice(1).map(book.hashOf)]).toEqual(sample.log.map(({ hash }) => hash));
  for (const [at, entry] of entries.entries()) {
    const { prev, by, member, countersignature } = book.payloadOf(entry);
    const signer = book.membersOf(entries.slice(0, at)).find(({ id }) => id === by) ?? member;
    const [header, payload, signature] = entry.split('.');
    expect([header, book.isSigned(signer.signing_key, `${header}.${payload}`, signature)]).toEqual([
      book.header('entry'),
      true,
    ]);
    const covered = `${book.header('countersignature')}.${book.json({ prev, by, member })}`;
    if (countersignature) expect(book.isSigned(member.signing_key, covered, countersignature)).toBe(true);
  }
  const opened = (...keys) => new Set([...book.keysIn(entries, ...keys).values()].map(book.text));
  expect(opened(book.keysOfLink(sample.links.access))).toEqual(new Set(sample.epoch_keys));
  expect(opened(keysOf('writer')[0])).toEqual(new Set(sample.epoch_keys));
  expect(opened(...keysOf('guest'), keysOf('writer')[1])).toEqual(new Set(sample.epoch_keys.slice(0, -1)));
  for (const { record, data } of sample.records) {
    const { epoch } = sample.log.find(({ hash }) => hash === book.headerOf(record).head);
    expect(book.openRecord(book.bytes(sample.epoch_keys[epoch]), record).toString()).toBe(data);
  }
});
