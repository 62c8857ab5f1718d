import { endAccess } from '@/lib/lifecycle/access/end';
import { putAddressBack } from '@/lib/lifecycle/address/move';
import { ownerIn, peopleTouchedBy, restoreCopy } from '@/lib/lifecycle/restore';
import { audit } from '@/lib/people/audit';
import { changeAccount, changeAccounts } from '@/lib/people/gate';
import { normaliseEmail } from '@/lib/people/identities/email';
import { findReservation, listFormerAddresses, reservationWithId } from '@/lib/people/identities/former';
import { type Person, peersOf, rereadPerson } from '@/lib/people/identities/person';
import type { FormerAddress } from '@/lib/people/identities/schema';
import { type Locked, under } from '@/lib/people/locked';
import { announce } from '@/lib/people/notifications/announce';
import type { Actor } from '@/lib/people/roles/actor';
import { isAdministrator, setAdministrator } from '@/lib/people/roles/administrators';
import { transaction } from '@/lib/platform/db';
import { lockStartUp } from '@/lib/platform/db/migrate';
import { ApiError } from '@/lib/platform/http/errors';
import { uuid } from '@/lib/platform/http/fields';
import { eraseCopies, findCopies } from '@/lib/platform/retention/copies';
import type { Copy } from '@/lib/platform/retention/schema';
import { findMember, getMember, type Member } from './find';

/** A retained copy, or a change of address, which needs no copy to be undone. */
export interface CopyView {
  id: string;
  reason: Copy['label']['reason'] | 'address_changed';
  addresses: string[];
  has_account: boolean;
  created_at: string;
  erase_at: string;
}

const viewCopy = ({ id, label, createdAt, eraseAt }: Copy): CopyView => ({
  id,
  reason: label.reason,
  addresses: label.identities.map(({ email }) => email),
  has_account: label.account !== null,
  created_at: createdAt.toISOString(),
  erase_at: eraseAt.toISOString(),
});

const viewChange = ({ id, email, createdAt, expiresAt }: FormerAddress, { accountId }: Member): CopyView => ({
  id,
  reason: 'address_changed',
  addresses: [email],
  has_account: accountId !== null,
  created_at: createdAt.toISOString(),
  erase_at: expiresAt.toISOString(),
});

const normal = (reference: string): string => normaliseEmail(reference) ?? reference.trim().toLowerCase();

/** The identities in a copy that a `sub` names, or an address that they had then or in the 30 days before. */
function namedIn({ label }: Copy, reference: string): Copy['label']['identities'] {
  const wanted = normal(reference);
  return label.identities.filter(({ id, email, former = [] }) => [id, email, ...former].includes(wanted));
}

/** A former address, by itself or by the id of its change. */
async function findChange(reference: string): Promise<FormerAddress | undefined> {
  const id = uuid.safeParse(reference.trim()).data;
  return id ? reservationWithId(id) : findReservation(normal(reference));
}

/** By a copy's id, a `sub`, or any address of the last 30 days. A copy from before a change of address has the earlier one. */
async function copiesFiledUnder(reference: string): Promise<Copy[]> {
  const wanted = normal(reference);
  const all = await findCopies(() => true);
  const names = [
    wanted,
    (await findReservation(wanted))?.identityId,
    (await findMember(wanted))?.id,
    ...all.flatMap((copy) => namedIn(copy, wanted).map(({ id }) => id)),
  ].filter((name) => name !== undefined);
  const isFiled = (copy: Copy): boolean =>
    names.some((name) => namedIn(copy, name).some(({ email }) => copy.label.addresses.includes(email)));
  return all.filter((copy) => copy.id === wanted || isFiled(copy));
}

/** All that can be undone for someone, newest first. */
export async function listCopies(reference: string): Promise<CopyView[]> {
  const member = await findMember((await findChange(reference))?.identityId ?? reference);
  const changes = member ? (await listFormerAddresses(member.id)).map((former) => viewChange(former, member)) : [];
  const views = [...changes, ...(await copiesFiledUnder(reference)).map(viewCopy)];
  return views.sort((one, other) => other.created_at.localeCompare(one.created_at));
}

/** What a reference asks to have back. A former address means itself, unless its identity has since left its account too. */
export async function candidatesFor(reference: string): Promise<CopyView[]> {
  const [change, copies] = [await findChange(reference), await copiesFiledUnder(reference)];
  if (!change) return copies.map(viewCopy);
  const member = await getMember(change.identityId);
  const isOwn = ({ label }: Copy): boolean => label.identities.some(({ id }) => id === member.id);
  const parted = copies.filter(
    (copy) => isOwn(copy) && copy.label.reason === 'unlinked' && copy.label.account?.id !== member.accountId,
  );
  // Other people's copies are listed too: this identity may have deleted the address's earlier holder.
  const earlier = copies.filter((copy) => !isOwn(copy));
  return [...(parted.length > 0 ? parted.map(viewCopy) : [viewChange(change, member)]), ...earlier.map(viewCopy)];
}

export interface Restored {
  identityId: string;
  /** What it changes, and what it cannot bring back. */
  notes: string[];
}

interface RestoreOptions {
  force: boolean;
  /** Changes nothing, and only reports what the restore would change. */
  dryRun: boolean;
  /** What the operator typed. If that is a former address of someone in the copy, it is put back too. */
  reference: string;
}

/** Thrown to roll a dry run back, with its result. */
class DryRun extends Error {
  constructor(readonly restored: Restored) {
    super('A dry run');
  }
}

/** The hold does not count here: it keeps a thief from parting the owner from an address, and this undoes just that. */
async function undoChange(person: Locked<Person>, change: FormerAddress, actor: Actor): Promise<string> {
  await putAddressBack(person, change, actor.name);
  await endAccess(person, 'everything');
  return `Changes ${person.email} back to ${change.email}, and ends all access.`;
}

function restoreWhole(
  copy: Copy,
  options: RestoreOptions,
  actor: Actor,
  finish: (restored: Restored) => Restored,
): Promise<Restored> {
  const subject = ownerIn(copy.label);
  const others = async () => {
    // One restore at a time, and none while the secret is being rotated.
    await lockStartUp();
    return peopleTouchedBy(copy);
  };
  const work = async (locked: Locked<Person[]>): Promise<Restored> => {
    if ((await findCopies(({ id }) => id === copy.id)).length === 0) throw noSuchCopy(copy.id);
    const wanted = normal(options.reference);
    const notes = await restoreCopy(locked, copy, { force: options.force, wanted });
    const person = await rereadPerson(under(locked, subject));
    const isWhole = copy.label.reason !== 'key_server';
    for (const peer of isWhole ? await peersOf(person) : []) {
      if (await isAdministrator(peer)) notes.push(`Takes the administrator's role from ${peer.email}.`);
      await setAdministrator(under(locked, peer), false, actor);
      for (const former of await listFormerAddresses(peer.id)) {
        if (former.email === wanted)
          notes.push(await undoChange(await rereadPerson(under(locked, peer)), former, actor));
        else if (!former.disowned)
          notes.push(`${former.email} was changed. To put it back: keyward person restore ${former.id}`);
      }
    }
    const kind = isWhole ? 'user.restored' : 'user.key_server_restored';
    // Someone who never signed in was not told of their deletion either.
    if (person.provedAt) await announce(person, kind, { actor: actor.name });
    else await audit(kind, { identityId: person.id, actor: actor.name });
    return finish({ identityId: person.id, notes });
  };
  return changeAccounts(subject, work, { others, onBreach: 'mend-all' });
}

const noSuchCopy = (id: string): ApiError =>
  new ApiError('not_found', 'path', `There is no retained copy ${id}.`, { id: 'not_found' });

async function restore(id: string, options: RestoreOptions, actor: Actor): Promise<Restored> {
  const finish = (restored: Restored): Restored => {
    if (options.dryRun) throw new DryRun(restored);
    return restored;
  };
  const [copy] = await findCopies((one) => one.id === id);
  if (copy) return restoreWhole(copy, options, actor, finish);
  const change = await findChange(id);
  if (!change) throw noSuchCopy(id);
  const undo = async (person: Locked<Person>): Promise<Restored> => {
    if (!(await findChange(id))) throw noSuchCopy(id);
    return finish({ identityId: person.id, notes: [await undoChange(person, change, actor)] });
  };
  return changeAccount(await getMember(change.identityId), undo, { onBreach: 'mend' });
}

export function restoreRetained(id: string, options: RestoreOptions, actor: Actor): Promise<Restored> {
  return restore(id, options, actor).catch((error: unknown) => {
    if (error instanceof DryRun) return error.restored;
    throw error;
  });
}

/** Every copy that holds anything of these addresses, also those that are filed under another. */
export const copiesHolding = (references: string[]): Promise<Copy[]> =>
  findCopies((copy) => references.some((reference) => namedIn(copy, reference).length > 0));

export function eraseRetained(copies: Copy[], actor: Actor): Promise<void> {
  return transaction(async () => {
    await eraseCopies(copies);
    for (const { id } of copies) await audit('user.retained_erased', { actor: actor.name, details: { copy_id: id } });
  });
}
