// Members, removed members, link holders and thieves act in a given order. Everyone colludes with the store, and the
// model, which shares no code with the library, says what each may read and write.
import assert from 'node:assert/strict';
import * as fc from 'fast-check';
import { vi } from 'vitest';
import * as book from './by-the-book.ts';
import { LIES, lyingStore, MISHAPS } from './lying-store.ts';
import { createWorld } from './world.ts';

const ROLES = ['admin', 'writer', 'reader'];
const WEIGHTS = {
  ...{ write: 8, add: 3, remove: 3, setRole: 2, leave: 1, rotate: 2, link: 2, redeem: 2, removeLink: 1 },
  ...{ replaceKeys: 2, loseKeys: 1, thiefRekeys: 1, newDevice: 2, signOut: 1, forgeEntry: 2, forgeRecord: 3 },
  ...{ copySeal: 1, decoy: 1 },
};

/** What may go wrong in a run. Any other error fails it. */
const REFUSALS = new Set([
  ...[
    'not_member',
    'not_joined',
    'not_allowed',
    'conflict',
    'displaced',
    'wrong_sender',
    'invalid_link',
    'unconfirmed',
  ],
  ...['rolled_back', 'invalid_log'],
]);

const weighted = (weights) =>
  fc.constantFrom(...Object.entries(weights).flatMap(([name, times]) => Array(times).fill(name)));

export function scenarios(isHonest) {
  const conducts = {
    honest: 12,
    race: 3,
    ...Object.fromEntries([...MISHAPS.slice(0, 2), ...(isHonest ? [] : LIES)].map((one) => [one, 1])),
  };
  const picks = fc.array(fc.nat(839), { minLength: 6, maxLength: 6 });
  return fc.array(fc.record({ action: weighted(WEIGHTS), conduct: weighted(conducts), picks }), {
    maxLength: 40,
    size: 'max',
  });
}

const isWriter = (one) => one?.accepted && !one.use && one.role !== 'reader';
const isAdmin = (one) => one?.accepted && one.role === 'admin';
const listing = (members, keys) => members.find(({ signing_key }) => signing_key === keys.signing_key);

/** The keys that each pair opens, from every entry that the store has seen, in any space and on any branch. */
function knowledge(nodes, holders) {
  const known = new Map(holders.map((keys) => [keys, new Map()]));
  for (const { payload, before, members } of nodes) {
    const signer = before.find(({ id }) => id === payload.by) ?? payload.member;
    for (const [at, recipient] of book.recipientsOf(payload, members).entries()) {
      const keys = holders.find(({ encryption_key }) => encryption_key === recipient.encryption_key);
      // A link whose making failed has no holder.
      if (!keys) continue;
      const open = (info) => book.unseal(payload.seals[at], keys, info);
      const key = open(book.infoOf(payload.prev, signer.signing_key)) ?? open(book.UNBOUND);
      if (key) known.get(keys).set(book.commitmentOf(key), key);
    }
  }
  const handedDown = new Map();
  for (const found of known.values()) {
    // A Map's loop also visits what is added during it.
    for (const [commitment, key] of found) {
      if (!handedDown.has(commitment)) {
        const boxes = nodes.flatMap(({ payload }) => (payload.commitment === commitment && payload.previous) || []);
        const earlier = boxes.map(([, boxed]) => book.unbox(key, boxed)).filter(Boolean);
        handedDown.set(
          commitment,
          earlier.map((one) => [book.commitmentOf(one), one]),
        );
      }
      for (const pair of handedDown.get(commitment)) found.set(...pair);
    }
  }
  return known;
}

/** The members that the author saw, and whoever someone has tried to let in since that epoch began. */
function mayRead(nodes, seen, keys) {
  const admits = ({ payload }) => listing(payload.members ?? [payload.member ?? {}], keys);
  const isLater = (node) => node.path.includes(seen.epoch) && !seen.path.includes(node);
  return listing(seen.members, keys) || nodes.some((node) => isLater(node) && admits(node));
}

/** Throws where the library allows more than the model, or with an honest store less. `tally` counts what happened. */
export async function run(library, steps, isHonest, tally = {}) {
  const { store, nodes, tips, put, nodesOf, behave } = lyingStore();
  const world = createWorld(library);
  const people = ['ann', 'bo', 'cy', 'di'].map((sub) => world.person(sub, store));
  const outsider = world.person('outsider', store);
  const actors = people.map((owner) => ({ owner, device: owner }));
  const holders = new Map([...people, outsider].map(({ keys, sub }) => [keys[0], sub]));
  const [links, records] = [[], []];
  const count = (name) => Object.assign(tally, { [name]: (tally[name] ?? 0) + 1 });

  const founded = await people[0].create();
  const { id } = founded;
  for (const [at, role] of ['admin', 'writer'].entries()) {
    await founded.add(people[at + 1], role);
    await people[at + 1].join(id, { from: people[0] });
  }

  let pick = null;
  const tip = () => tips.get(id);
  const listedAs = ({ device }) => device.keys.map((keys) => listing(tip().members, keys)).find(Boolean);
  /** Mostly someone who can, so that the run gets somewhere. */
  const someone = (can = Boolean) =>
    pick([
      ...actors,
      ...Array(4)
        .fill(actors.filter((one) => can(listedAs(one))))
        .flat(),
    ]);
  const forged = (by, keys, change, { hash } = tip()) => book.entryOf(keys, { prev: hash, by, ...change });

  /** People know their own team when they are asked, and no other space. */
  async function spaceOf(actor) {
    if (actor.space && pick([true, false])) return actor.space;
    actor.space = undefined;
    actor.space = await actor.device.open(id).catch((error) => {
      if (error.code !== 'unconfirmed') throw error;
      return actor.device.open(id, { confirm: error.confirmation });
    });
    return actor.space;
  }

  function noteRecord(actor, record, data) {
    const seen = nodes.get(book.headerOf(record).head);
    assert(isWriter(listing(seen.members, actor.device.keys[0])), 'wrote without the right, or under a replaced key');
    if (seen.id === id) {
      assert(!actor.newest || seen.path.includes(actor.newest), 'wrote on a log that lacks what the device had seen');
      assert(!isHonest || seen === tip(), 'wrote under an old view');
    }
    records.push({ record, data, seen });
  }

  async function act(can, work) {
    const actor = someone(can);
    const space = await spaceOf(actor);
    await work(space, actor);
    if (!space.problem) actor.newest = nodes.get(book.hashOf(space.exportLog().at(-1)));
    return actor;
  }

  function removeSomeone() {
    const admin = [...holders.keys()].find((keys) => isAdmin(listing(tip().members, keys)));
    const by = listing(tip().members, admin).id;
    const others = people.filter(({ sub }) => sub !== by && tip().members.some((one) => one.id === sub));
    if (others.length > 0) put(forged(by, admin, { kind: 'remove', ids: [pick(others).sub] }));
  }

  const actions = {
    write: () =>
      act(isWriter, async (space, actor) => {
        const data = `record ${records.length}`;
        noteRecord(actor, await space.encrypt(data, 'note'), data);
      }),
    async add() {
      const guest = pick(actors.slice(0, people.length).filter((one) => !listedAs(one))) ?? actors[0];
      const { device } = await act(isAdmin, (space) => space.add(guest.owner, pick(ROLES)));
      await guest.device.join(id, { from: { sub: device.sub } });
    },
    remove: () => act(isAdmin, (space) => space.remove(pick(people))),
    setRole: () => act(isAdmin, (space) => space.setRole(pick(people), pick(ROLES))),
    leave: () => act(Boolean, (space) => space.leave()),
    rotate: () => act(isWriter, (space) => space.rotate()),
    link: () =>
      act(isAdmin, async (space) => {
        const isAccess = pick([true, false, false]);
        const text = await (isAccess ? space.createAccessLink() : space.invite(pick(ROLES.slice(1))));
        links.push({ text, isAccess, keys: book.keysOfLink(text) });
        holders.set(links.at(-1).keys, pick(people).sub);
      }),
    async redeem() {
      if (links.every(({ isAccess }) => isAccess)) await actions.link();
      const link = links.findLast(({ isAccess }) => !isAccess);
      if (link) await someone((listed) => !listed).device.accept(link.text);
    },
    removeLink: () =>
      links.length > 0 && act(isAdmin, (space) => space.remove({ id: `link:${pick(links).keys.signing_key}` })),
    async replaceKeys() {
      const actor = pick(actors.slice(0, people.length));
      actors.push({ device: world.device(actor.owner.sub, actor.owner.keys, store) });
      actor.owner.replaceKeys();
      holders.set(actor.owner.keys[0], actor.owner.sub);
      actor.device.signIn(actor.owner.keys);
      if (pick([true, true, false])) await spaceOf(Object.assign(actor, { space: undefined }));
    },
    loseKeys() {
      const { owner, device } = pick(actors.slice(1, people.length));
      owner.loseKeys();
      holders.set(owner.keys[0], owner.sub);
      device.signIn(owner.keys);
    },
    async thiefRekeys() {
      const thief = pick(actors.slice(people.length));
      if (!thief) return;
      thief.device.signIn([book.keysOf(), ...thief.device.keys]);
      holders.set(thief.device.keys[0], thief.device.sub);
      await spaceOf(Object.assign(thief, { space: undefined }));
    },
    newDevice() {
      const actor = pick(actors);
      Object.assign(actor, {
        device: world.device(actor.device.sub, actor.device.keys, store),
        space: undefined,
        newest: undefined,
      });
    },
    signOut() {
      const actor = pick(actors);
      actor.device.signOut();
      actor.device.signIn(actor.device.keys);
      actor.space = undefined;
    },

    /** Someone who is no admin signs what only an admin may, and the store passes it on. */
    async forgeEntry() {
      const keys = pick([...holders.keys()].filter((one) => !isAdmin(listing(tip().members, one))));
      const by = listing(tip().members, keys)?.id ?? holders.get(keys);
      const change = pick([
        { kind: 'role', id: pick(people).sub, role: 'admin' },
        { kind: 'remove', ids: [pick(people.filter(({ sub }) => sub !== by)).sub] },
        { kind: 'add', members: [book.member('outsider', 'admin', outsider.keys[0])], seals: [book.rubbish()] },
      ]);
      const [entry, { device }] = [forged(by, keys, change), someone()];
      behave('honest', pick, undefined, entry);
      const space = await world.device(device.sub, device.keys, store).open(id);
      assert(!space.exportLog().includes(entry) && space.problem === 'invalid_log', 'took a forged entry');
    },

    /** Anyone signs a record as of any entry, with the right key if anyone has it. */
    async forgeRecord() {
      const [keys, seen] = [pick([...holders.keys()]), pick(nodesOf(id).slice(-6))];
      const entries = seen.path.map(({ entry }) => entry);
      const key = book.keysIn(entries, ...holders.keys()).get(seen.epoch.payload.commitment) ?? Buffer.alloc(32);
      const from = holders.get(keys);
      const record = book.recordOf(key, keys, { space: id, head: seen.hash, from, context: 'note' }, 'forged');
      const space = await spaceOf(someone());
      const opened = await space.decrypt(record, 'note').catch(({ code }) => assert(code));
      if (!opened) return count('forged record refused');
      const view = nodes.get(book.hashOf(space.exportLog().at(-1)));
      assert(
        isWriter(listing(seen.members, keys)) && !seen.isSpent && view.path.includes(seen),
        'took a forged record',
      );
      assert(
        opened.signer === 'previous' || isWriter(listing(view.members, keys)),
        'took a backdated record for current',
      );
      count(`backdated record shown as ${opened.signer}`);
    },

    /** An outsider shares another space with a member, and begins an epoch there with the member's seal from here. */
    async copySeal() {
      const { epoch } = tip();
      const victim = actors.slice(0, people.length).find(({ device }) => listing(epoch.members, device.keys[0]));
      if (!victim) return;
      behave('honest', pick);
      const other = await outsider.create();
      await other.add(victim.owner, 'writer');
      const space = await victim.device.join(other.id, { from: outsider });
      const copied = epoch.payload.seals[epoch.members.indexOf(listing(epoch.members, victim.device.keys[0]))];
      const change = {
        kind: 'epoch',
        commitment: epoch.payload.commitment,
        seals: [copied, book.rubbish()],
        previous: [],
      };
      put(forged('outsider', outsider.keys[0], change, tips.get(other.id)));
      await space.refresh();
      noteRecord(victim, await space.encrypt('elsewhere', 'note'), 'elsewhere');
    },

    /** The store passes off a space of an outsider's, or of a thief's, as the team's. */
    async decoy() {
      behave('honest', pick);
      const { owner, device } = pick(actors.slice(0, people.length));
      const thief = actors.slice(people.length).findLast((one) => one.device.sub === owner.sub);
      const decoy = await (thief?.device ?? outsider).create();
      if (!thief) await decoy.add(owner, 'writer');
      assert(
        await device.open(decoy.id).then(
          () => false,
          ({ code }) => REFUSALS.has(code),
        ),
        'opened a space that its person never accepted',
      );
    },
  };

  for (const { action, conduct, picks } of steps) {
    let picked = 0;
    pick = (list) => list[picks[picked++ % picks.length] % list.length];
    vi.setSystemTime(Date.now() + 11_000);
    behave(conduct, pick, removeSomeone);
    try {
      await actions[action]();
      count(action);
    } catch (error) {
      const isLiedTo = error.code === 'rolled_back' || error.code === 'invalid_log';
      if (!REFUSALS.has(error.code) || (isHonest && isLiedTo)) throw error;
      count(error.code);
    }
  }

  const sent = [...nodes.values()];
  for (const { payload, before } of sent.filter((node) => node.payload.prev)) {
    const signer = before.find((one) => one.id === payload.by);
    const needsAdmin =
      payload.kind === 'add' || payload.kind === 'role' || payload.ids?.some((one) => one !== payload.by);
    assert(
      signer && (!needsAdmin || isAdmin(signer)) && (payload.kind !== 'epoch' || isWriter(signer)),
      'sent a forbidden entry',
    );
  }
  for (const [keys, found] of knowledge(sent, [...holders.keys()])) {
    for (const { record, data } of records.filter(({ seen }) => !mayRead(sent, seen, keys))) {
      assert(
        ![...found.values()].some((key) => book.openRecord(key, record)),
        `read more than they may: ${holders.get(keys)}, ${data}`,
      );
      count('record kept from a key');
    }
  }

  if (!isHonest) return;
  behave('honest', pick);
  const readers = [
    ...actors.map(
      ({ device }) =>
        () =>
          listedAs({ device })?.accepted && spaceOf({ device: world.device(device.sub, device.keys, store) }),
    ),
    ...links
      .filter(({ keys }) => listing(tip().members, keys))
      .map(
        ({ text }) =>
          () =>
            library.openLink(text, store),
      ),
  ];
  for (const open of readers) {
    const space = await open();
    for (const { record, data } of space ? records.filter(({ seen }) => seen.id === id) : []) {
      assert.equal((await space.decrypt(record, 'note')).data, data);
      count('record read by a member');
    }
  }
}
