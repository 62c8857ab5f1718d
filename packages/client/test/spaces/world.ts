// People, their devices and an app's stores, in memory. Only Keyward is stood in for, by a map of public keys.
import { importAppKeys } from '../../src/app-keys.ts';
import { CORE } from '../../src/core.ts';
import { KeywardError } from '../../src/errors.ts';
import { createSpaceGuard } from '../../src/server.ts';
import * as library from '../../src/spaces.ts';
import * as book from './by-the-book.ts';

export const AUDIENCE = 'https://notes.example.com';

function deviceStore(values) {
  const locks = new Map();
  return {
    get: async (name) => structuredClone(values.get(name)),
    set: async (name, value) =>
      void (value === undefined ? values.delete(name) : values.set(name, structuredClone(value))),
    locked(name, work) {
      locks.set(name, (locks.get(name) ?? Promise.resolve()).then(work, work));
      return locks.get(name);
    },
  };
}

/** `logs` is what the app has stored. `plain` checks nothing, and `guarded(sub)` is an honest server's. */
export function createWorld({ spacesOf } = library, guardOptions = {}) {
  const [directory, logs, lookups] = [new Map(), new Map(), []];
  const plain = {
    read: async (id, from) => (logs.get(id) ?? []).slice(from),
    async append(id, position, entry) {
      const log = logs.get(id) ?? [];
      if (position !== log.length) return false;
      logs.set(id, [...log, entry]);
      return true;
    },
  };
  const guard = createSpaceGuard({ read: plain.read, audience: AUDIENCE, ...guardOptions });
  // Only the code crosses the network.
  const overHttp =
    (work) =>
    (...args) =>
      work(...args).catch(({ code, retryAfter }) => Promise.reject({ code, retryAfter }));
  const guarded = (sub) => ({
    read: overHttp(async (id, from, link) => {
      await (link ? guard.checkProof(id, await link.proof(AUDIENCE)) : guard.checkMember(id, sub));
      return plain.read(id, from);
    }),
    append: overHttp(
      async (id, position, entry) =>
        (await guard.checkEntry(id, position, entry, { sub })) && plain.append(id, position, entry),
    ),
  });

  const listed = async ({ by, value }) => directory.get(by === 'sub' ? value : value.split('@')[0]);
  const contacts = {
    listed,
    pinned: async () => undefined,
    confirmed: async (name) => (await listed(name)) ?? Promise.reject(new KeywardError('not_found')),
  };

  /** `keys` are those of by-the-book.ts, the present ones first. */
  function device(sub, keys, store = plain, options = undefined) {
    const values = new Map();
    const self = { sub, values, hasEnded: false, isSignedOut: false };
    let imported = null;
    self.signIn = (newKeys) => {
      Object.assign(self, { keys: newKeys, hasEnded: false, isSignedOut: false });
      imported = importAppKeys(
        newKeys.map(({ k }, at) => ({ kid: `${at}`, k: book.text(k) })),
        true,
      );
    };
    self.signOut = () => {
      self.isSignedOut = true;
      for (const name of [...values.keys()]) if (!name.startsWith('pin ')) values.delete(name);
    };
    const signedOut = () => Promise.reject(new KeywardError('signed_out'));
    const core = {
      sub,
      store: deviceStore(values),
      keys: () => (self.isSignedOut ? signedOut() : imported),
      contacts: async () => contacts,
      async lookUpMany(subs) {
        lookups.push(subs);
        return new Map(subs.filter((one) => directory.has(one)).map((one) => [one, directory.get(one)]));
      },
      assertLive: async () => (self.hasEnded ? signedOut() : undefined),
    };
    self.signIn(keys);
    self.core = core;
    self.through = (other, otherOptions) => spacesOf({ [CORE]: core }, other, otherOptions);
    return Object.assign(self, self.through(store, options));
  }

  /** Someone in the directory, who is also their own first device. */
  function person(sub, store = plain, options = undefined) {
    const self = device(sub, [book.keysOf()], store, options);
    function publish(keys) {
      self.signIn(keys);
      const signers = keys.map(({ signing_key }) => ({ x: signing_key }));
      directory.set(sub, { sub, encryptionKey: keys[0].encryption_key, signers });
    }
    publish(self.keys);
    return Object.assign(self, {
      email: `${sub}@example.com`,
      newDevice: (other = store, otherOptions = options) => device(sub, self.keys, other, otherOptions),
      replaceKeys: () => publish([book.keysOf(), ...self.keys]),
      loseKeys: () => publish([book.keysOf()]),
    });
  }

  /** Appends what no honest device would write. `change` may be a function of the newest hash and the members. */
  function forge(id, by, keys, change) {
    const log = logs.get(id);
    const prev = book.hashOf(log.at(-1));
    const fields = typeof change === 'function' ? change(prev, book.membersOf(log)) : change;
    logs.set(id, [...log, book.entryOf(keys, { prev, by, ...fields })]);
  }

  const kinds = (id) => logs.get(id).map((entry) => book.payloadOf(entry).kind);

  return { directory, logs, lookups, plain, guard, guarded, device, person, forge, kinds };
}

/** A space with an admin, a writer and a reader who have all joined. Each has their open space as `team`. */
export async function createTeam({ isGuarded = false, ...guardOptions } = {}) {
  const world = createWorld(library, guardOptions);
  const [admin, writer, reader] = ['admin', 'writer', 'reader'].map((sub) =>
    world.person(sub, isGuarded ? world.guarded(sub) : world.plain),
  );
  admin.team = await admin.create();
  const { id } = admin.team;
  for (const member of [writer, reader]) {
    await admin.team.add({ email: member.email }, member.sub);
    member.team = await member.join(id, { from: { email: admin.email } });
  }
  for (const { team } of [admin, writer]) await team.refresh();
  return { ...world, id, admin, writer, reader };
}

/** An epoch whose key goes only to those that `gets` names, and hands down `previous`. */
export function epochBy(keys, key, { gets = () => true, previous = [] } = {}) {
  return (prev, members) => ({
    kind: 'epoch',
    commitment: book.commitmentOf(key),
    seals: members.map((one) =>
      gets(one.id) ? book.seal(key, one, book.infoOf(prev, keys.signing_key)) : book.rubbish(),
    ),
    previous,
  });
}

export const failure = (promise) =>
  promise.then(
    () => ({ code: 'no failure' }),
    (error) => error,
  );

export const codeOf = async (promise) => (await failure(promise)).code;
