// The ways into a space: making it, opening it, joining it, and by a link.
import { randomBytes, toBase64Url } from '../bytes.ts';
import { type Core, coreOf } from '../core.ts';
import { nameOf } from '../directory.ts';
import type { Entry } from '../entry.ts';
import { hasCode, KeywardError } from '../errors.ts';
import type { Keys } from '../types.ts';
import { commit } from './commit.ts';
import { Copy } from './copy.ts';
import { hashOf } from './encoding.ts';
import { type Change, countersign, isHash, SUITE, writeEntry } from './entries.ts';
import { commitmentOf, EpochKeys } from './epochs.ts';
import { spaceError } from './errors.ts';
import { type Link, readLink } from './links.ts';
import type { Log, Step } from './log.ts';
import { finished, Reader } from './reader.ts';
import { seal } from './seals.ts';
import { PersonSpace } from './space.ts';
import {
  displaced,
  listingOf,
  markOpened,
  ownKeys,
  rekeyOf,
  requireConfirmed,
  standingOf,
  wireMember,
} from './standing.ts';
import { type Listed, memberOf, type State, signerOf } from './state.ts';
import type { LinkedSpace, LinkUse, Space, SpaceStore, Spaces, SpacesOptions } from './types.ts';

function requireStore(store: SpaceStore, ...calls: (keyof SpaceStore)[]): void {
  if (calls.every((call) => typeof store?.[call] === 'function')) return;
  throw new KeywardError('misuse', { detail: `the store must have ${calls.join(' and ')}` });
}

/** Reads the log. If `orCached`, this device's copy will do where the store gives no answer. */
async function load(copy: Copy, orCached = false): Promise<void> {
  try {
    await copy.read();
  } catch (error) {
    if (!orCached || !hasCode(error, 'unavailable', 'rate_limited') || copy.log.steps.length === 0) throw error;
  }
  if (copy.log.steps.length === 0) throw copy.fault ?? spaceError('no_space');
}

/** A link's text names the entry that added it, so that no other log can pass for its own. */
function requireOrigin({ log }: Copy, link: Link): Listed {
  const step = log.find(link.entry);
  const member = step && memberOf(step.after, link.id);
  if (!step || member?.addedAt !== step.before.length)
    throw spaceError('invalid_link', { detail: 'the log lacks its entry' });
  return member;
}

function presentLink(state: State, link: Link): Listed {
  const member = memberOf(state, link.id);
  if (!member) throw spaceError('invalid_link', { detail: 'it has been used or removed' });
  return member;
}

/** The key that signed an `add`, and those that its signer has rekeyed to since. */
function keysOfAdder(log: Log, add: Step): string[] {
  const keys = [(signerOf(add.before, add.payload) as Listed).signing_key];
  for (const { payload, before } of log.steps.slice(add.after.length)) {
    if (payload.kind !== 'rekey' || payload.by !== add.payload.by) continue;
    if (signerOf(before, payload)?.signing_key === keys.at(-1)) keys.push(payload.member.signing_key);
  }
  return keys;
}

function requireAdder(log: Log, member: Listed, contact: Entry): void {
  const admission = log.steps[member.addedAt] as Step;
  const isTheirs = admission.payload.kind === 'add' && keysOfAdder(log, admission).includes(contact.signers[0].x);
  if (contact.sub === member.addedBy && isTheirs) return;
  const advice =
    'This person was not added by `from`, with the key that `from` has now. Do not join the space. If `from` has replaced their keys, they must open it first.';
  throw new KeywardError('wrong_sender', { advice });
}

/** The entry that puts the person in an invitation's place. */
async function redemption(core: Core, log: Log, state: State, link: Link): Promise<Change> {
  const [[present], { role }] = [await ownKeys(core), presentLink(state, link)];
  const member = wireMember(core.sub, role, present);
  // If the link was sealed rubbish, the newcomer gets the keys with the next epoch.
  const key = await new EpochKeys(log, link.id, [link.pairs]).key(state.epoch).catch((error: unknown) => {
    if (!hasCode(error, 'bad_seal')) throw error;
    return randomBytes(32);
  });
  const seals = await seal(key, [member], { prev: state.head, signingKey: link.pairs.signing.x });
  const countersignature = await countersign(present.signing, state.head as string, link.id, member);
  return { kind: 'redeem', member, seals, countersignature };
}

/** One person's spaces in an app that has the option `sharing`. `me` is their session, or their keys. */
export function spacesOf(me: Keys, store: SpaceStore, options: SpacesOptions = {}): Spaces {
  const core = coreOf(me);
  requireStore(store, 'read', 'append');

  function copyOf(id: string): Copy {
    if (!isHash(id)) throw spaceError('no_space', { detail: "this is not a space's id" });
    return new Copy(id, store, core);
  }

  async function enter(copy: Copy, confirm?: string, isOffline = false): Promise<Space> {
    const standing = await standingOf(core, copy.log, copy.log.state);
    await requireConfirmed(core, copy.log, standing, confirm);
    await markOpened(core, copy.log, standing.member);
    const rekey = async (state: State): ReturnType<typeof rekeyOf> => {
      const now = await standingOf(core, copy.log, state);
      await requireConfirmed(core, copy.log, now);
      return rekeyOf(state, now);
    };
    // A rekey that cannot be stored is tried again by every write, and does not stop the reading.
    if (!isOffline) {
      await commit(copy, rekey).catch((error: unknown) => {
        if (hasCode(error, 'displaced', 'signed_out', 'not_member', 'not_joined', 'unconfirmed')) throw error;
      });
    }
    return finished(new PersonSpace(core, copy, options));
  }

  /** Signs a `join` with the key that is listed, unless `vouch` throws. */
  async function joinAs(copy: Copy, vouch?: (member: Listed) => void): Promise<Space> {
    await commit(copy, async (state) => {
      const { member, listed } = await listingOf(core, state);
      vouch?.(member);
      if (!listed) return displaced(core);
      await markOpened(core, copy.log, member);
      return member.accepted ? undefined : { signer: listed.signing, by: core.sub, change: { kind: 'join' } };
    });
    return enter(copy);
  }

  return {
    async create() {
      const [[present], key] = [await ownKeys(core), randomBytes(32)];
      const member = wireMember(core.sub, 'admin', present);
      const seals = await seal(key, [member], { prev: null, signingKey: member.signing_key });
      const [nonce, commitment] = [toBase64Url(randomBytes(32)), await commitmentOf(key)];
      const change: Change = { kind: 'create', nonce, suite: SUITE, member, commitment, seals };
      const copy = copyOf(await hashOf(await writeEntry(present.signing, null, core.sub, change)));
      copy.readAt = Date.now();
      await commit(copy, async () => ({ signer: present.signing, by: core.sub, change }));
      return enter(copy);
    },

    async open(id, { confirm } = {}) {
      const copy = copyOf(id);
      await load(copy, true);
      return enter(copy, confirm, !Number.isFinite(copy.readAt));
    },

    async join(id, joining) {
      const [copy, from] = [copyOf(id), nameOf(joining?.from)];
      await load(copy);
      const contact = await (await core.contacts()).confirmed(from, 'fresh');
      return joinAs(copy, (member) => requireAdder(copy.log, member, contact));
    },

    async decline(id) {
      const copy = copyOf(id);
      await load(copy);
      await commit(copy, async (state) => {
        const { listed } = await listingOf(core, state);
        if (!listed) return displaced(core);
        return { signer: listed.signing, by: core.sub, change: { kind: 'remove', ids: [core.sub] } };
      });
    },

    async accept(text) {
      const link = await readLink(text);
      const copy = copyOf(link.space);
      copy.link = link;
      await load(copy);
      if (requireOrigin(copy, link).use !== 'invitation') {
        throw new KeywardError('misuse', { detail: 'this is an access link, which openLink() opens' });
      }
      // Someone who is a member already leaves the invitation unused.
      if (!memberOf(copy.log.state, core.sub)) {
        await commit(copy, async (state) => {
          if (memberOf(state, core.sub)) return undefined;
          return { signer: link.pairs.signing, by: link.id, change: await redemption(core, copy.log, state, link) };
        });
      }
      copy.link = undefined;
      return joinAs(copy);
    },
  };
}

/** Opens a space by a link's text, or a URL that ends in it, with no sign-in. An invitation is read and not used up. */
export async function openLink(text: string, store: Pick<SpaceStore, 'read'>): Promise<LinkedSpace> {
  requireStore(store as SpaceStore, 'read');
  const link = await readLink(text);
  const copy = new Copy(link.space, store as SpaceStore);
  copy.link = link;
  await load(copy);
  requireOrigin(copy, link);
  const use = presentLink(copy.log.state, link).use as LinkUse;
  return finished(Object.assign(new Reader(copy, link.id, async () => [link.pairs]), { use, proof: link.proof }));
}
