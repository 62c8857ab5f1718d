// Whether a person has accepted a space, as their own keys can tell. Anyone can add them to one by their public keys.
import { sharingPairs } from '../app-keys.ts';
import type { Core } from '../core.ts';
import type { Draft } from './commit.ts';
import { countersign, type WireMember } from './entries.ts';
import type { Pairs } from './epochs.ts';
import { spaceError } from './errors.ts';
import type { Log, Step } from './log.ts';
import { describe, type Listed, memberOf, type State, signerOf } from './state.ts';
import type { Role } from './types.ts';

/** The present ones first. */
export type OwnKeys = [Pairs, ...Pairs[]];

export const ownKeys = async (core: Core): Promise<OwnKeys> => (await core.keys()).map(sharingPairs) as OwnKeys;

export const wireMember = (id: string, role: Role, { encryption, signing }: Pairs): WireMember => ({
  id,
  role,
  encryption_key: encryption.x,
  signing_key: signing.x,
});

export interface Standing {
  member: Listed;
  keys: OwnKeys;
  /** The keys whose signing key is listed. */
  listed: Pairs;
}

/** The signing keys that have accepted the space in this person's name, since they were last added. */
function acceptors(log: Log, { id, addedAt }: Listed): string[] {
  return log.steps.slice(addedAt).flatMap(({ payload, before }) => {
    if (payload.kind === 'join' && payload.by === id) return [(signerOf(before, payload) as Listed).signing_key];
    return 'member' in payload && payload.member.id === id ? [payload.member.signing_key] : [];
  });
}

const hasAccepted = (log: Log, member: Listed, { signing }: Pairs): boolean =>
  (member.accepted && member.signing_key === signing.x) || acceptors(log, member).includes(signing.x);

/** The keys that the space lists may be newer than this device's, which then belong to a session that has ended. */
export async function displaced(core: Core): Promise<never> {
  await core.assertLive();
  throw spaceError('displaced');
}

/** How the space lists the person, whether or not they have accepted. */
export async function listingOf(core: Core, state: State): Promise<Omit<Standing, 'listed'> & { listed?: Pairs }> {
  const [keys, member] = [await ownKeys(core), memberOf(state, core.sub)];
  if (!member) throw spaceError('not_member');
  return { member, keys, listed: keys.find(({ signing }) => signing.x === member.signing_key) };
}

/** Throws unless the person has accepted the space, and it lists a key of theirs. */
export async function standingOf(core: Core, log: Log, state: State): Promise<Standing> {
  const { member, keys, listed } = await listingOf(core, state);
  const isAccepted = keys.some((own) => hasAccepted(log, member, own));
  if (!isAccepted) throw spaceError('not_joined', { addedBy: member.addedBy, canJoin: listed !== undefined });
  return listed ? { member, keys, listed } : displaced(core);
}

/** The entry that lists the person's present keys, unless they are listed. */
export async function rekeyOf(state: State, { member, keys: [present], listed }: Standing): Promise<Draft | undefined> {
  if (listed === present && member.encryption_key === present.encryption.x) return undefined;
  const renewed = wireMember(member.id, member.role, present);
  const countersignature = await countersign(present.signing, state.head as string, member.id, renewed);
  return { signer: listed.signing, by: member.id, change: { kind: 'rekey', member: renewed, countersignature } };
}

const pinOf = (core: Core, log: Log): string => `pin space ${core.sub} ${log.id} opened`;

const admissionOf = (log: Log, { addedAt }: Listed): string | null => (log.steps[addedAt] as Step).after.head;

/** Whether this device has opened the space since the person was last added, and so since they accepted. */
const wasOpened = async (core: Core, log: Log, member: Listed): Promise<boolean> =>
  (await core.store.get(pinOf(core, log))) === admissionOf(log, member);

export async function markOpened(core: Core, log: Log, member: Listed): Promise<void> {
  if (!(await wasOpened(core, log, member))) await core.store.set(pinOf(core, log), admissionOf(log, member));
}

/** Throws if only a replaced key accepted, unless this device or the person vouches for the space. */
export async function requireConfirmed(core: Core, log: Log, standing: Standing, confirm?: string): Promise<void> {
  const [{ member, keys }, { state }] = [standing, log];
  if (hasAccepted(log, member, keys[0]) || confirm === state.head || (await wasOpened(core, log, member))) return;
  throw spaceError('unconfirmed', { members: state.members.map(describe), confirmation: state.head as string });
}
