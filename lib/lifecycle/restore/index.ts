import { and, eq, getTableName, gt, inArray, isNull, lt, notInArray, or, sql } from 'drizzle-orm';
import { endAccess } from '@/lib/lifecycle/access/end';
import { erasePerson } from '@/lib/lifecycle/deletion/erase';
import { labelOfAccount, retainPerson, SET_ASIDE } from '@/lib/lifecycle/deletion/retain';
import { KINDS, listWaysIn, removeWaysIn } from '@/lib/lifecycle/ways-in/table';
import { type Holder, isHolder, lockedAccount } from '@/lib/people/accounts';
import { accounts } from '@/lib/people/accounts/schema';
import { audit } from '@/lib/people/audit';
import { findReservation } from '@/lib/people/identities/former';
import { alone, isPeerOf, type Owner, type Person, peersOf, rereadPerson } from '@/lib/people/identities/person';
import { formerAddresses, identities } from '@/lib/people/identities/schema';
import { type Locked, under } from '@/lib/people/locked';
import { upstreamLinks, upstreams } from '@/lib/people/upstreams/schema';
import { inSeconds } from '@/lib/platform/config/time';
import { db } from '@/lib/platform/db';
import { now } from '@/lib/platform/db/columns';
import { ApiError } from '@/lib/platform/http/errors';
import { eraseCopies, findCopies, putBack, RETENTION, readRows } from '@/lib/platform/retention/copies';
import type { Copy, Label, RetainedRow } from '@/lib/platform/retention/schema';
import { directoryEntries } from '@/lib/signin/directory/schema';
import { replaceGroups } from '@/lib/signin/upstream/links';
import { endSyncAccess, retainSyncAccount } from '@/lib/sync/key-server/owner';
import { syncAccounts } from '@/lib/sync/key-server/schema';
import { archiveVault, reopenArchives } from '@/lib/vault-storage/archives';
import { archives } from '@/lib/vault-storage/schema';
import { resetKeyWraps } from '@/lib/vault-storage/wraps';
import { compare, snapshotOf } from './report';

/** Where a row lives on, as after an unlinking, these columns go back to what they were. All else stays as it is now. */
const REPLACED: Record<string, string[]> = {
  accounts: ['hash_params', 'password_verifier', 'backup', 'keyring', 'keyring_proof', 'keyring_outdated'],
  identities: ['account_id', 'mfa_method', 'pubkey', 'non_identified_pubkey'],
  audit_events: ['identity_id', 'details'],
};

const addressesIn = (label: Label): string[] => label.identities.map(({ email }) => email);
const idsIn = (label: Label): string[] => label.identities.map(({ id }) => id);

/** The identity under which a copy is filed, with the account that it had. */
export function ownerIn({ addresses, identities: members, account }: Label): Owner {
  return { id: members.find(({ email }) => email === addresses[0])?.id ?? '', accountId: account?.id ?? null };
}

/** Whoever is in the way of a copy, by address or by id, and the copy's own people. The gate locks them all. */
export function peopleTouchedBy({ label }: Copy): Promise<Owner[]> {
  const { id, email, accountId } = identities;
  const former = label.identities.flatMap((one) => one.former ?? []);
  return db
    .select({ id, accountId })
    .from(identities)
    .where(or(inArray(email, [...addressesIn(label), ...former]), inArray(id, idsIn(label))));
}

export const needsForce = (why: string): ApiError => new ApiError('conflict', 'query', why, { force: 'required' });

async function refuseToDisplace(holder: Owner, why: string): Promise<never> {
  const named = (await peersOf(holder)).map(({ id, email }) => `${email} (${id})`).join(', ');
  throw needsForce(`${why}: ${named}. Repeat with --force to displace and retain them.`);
}

/** One restore's state. `locked` are the people as they were before it. */
interface Restore {
  copy: Copy;
  locked: Locked<Person[]>;
  force: boolean;
  /** The address that the operator asked for, if they named one. */
  wanted: string;
  notes: string[];
}

/** A deletion frees the former addresses too, and one of those may be what a thief took the account from. */
async function addressesNeeded({ copy, wanted }: Restore): Promise<string[]> {
  const needed = addressesIn(copy.label);
  for await (const { values } of readRows(copy, [getTableName(formerAddresses)])) {
    if ((!values.disowned || values.email === wanted) && new Date(String(values.expires_at)) > new Date())
      needed.push(String(values.email));
  }
  return needed;
}

/** Frees the copy's addresses and ids of everyone but its own identities. */
async function displaceOthers(restore: Restore): Promise<void> {
  const { copy, locked, force, notes } = restore;
  const { label } = copy;
  const needed = await addressesNeeded(restore);
  const erased = new Set<string>();
  for (const holder of locked) {
    const isOwn = idsIn(label).includes(holder.id);
    const hasOtherAccount = holder.accountId !== null && holder.accountId !== label.account?.id;
    const isInTheWay = isOwn ? hasOtherAccount : needed.includes(holder.email);
    if (!isInTheWay || erased.has(holder.id)) continue;
    if (holder.provedAt) {
      const { email } = label.identities.find(({ id }) => id === holder.id) ?? holder;
      if (!force) await refuseToDisplace(holder, `${email} now belongs to another person`);
      await retainPerson(under(locked, holder), 'displaced');
      notes.push(`Displaces and retains ${(await peersOf(holder)).map((peer) => peer.email).join(', ')}.`);
    } else if (holder.invitedAt) notes.push(`Withdraws the newer invitation of ${holder.email}.`);
    for (const { id } of await erasePerson(under(locked, holder))) erased.add(id);
  }
  for (const email of needed) {
    const reservation = await findReservation(email);
    if (!reservation || idsIn(label).includes(reservation.identityId)) continue;
    if (!force)
      throw needsForce(`${email} is reserved for ${reservation.identityId}, who had it since. Repeat with --force.`);
    await db.delete(formerAddresses).where(eq(formerAddresses.id, reservation.id));
  }
  await db.delete(syncAccounts).where(and(inArray(syncAccounts.email, needed), isNull(syncAccounts.identityId)));
}

/** All but the addresses. What was added since the copy may be a thief's, and the rest comes back with the copy. */
async function clearWaysIn(owner: Locked<Owner>): Promise<void> {
  await removeWaysIn(
    owner,
    await listWaysIn(
      owner,
      KINDS.filter((kind) => kind !== 'address'),
    ),
  );
}

/** Makes room in an account that lives on. It is retained as it stands, and its vault becomes an archive. */
async function clearAccount({ copy, force }: Restore, holder: Locked<Holder>): Promise<void> {
  const live = await lockedAccount(holder);
  const [present, kept] = [labelOfAccount(live), copy.label.account];
  if (present.passwordDigest !== kept?.passwordDigest && !force)
    await refuseToDisplace(holder, 'The account is in use under another password or other keys');
  await retainPerson(holder, 'displaced', { livesOn: true });
  const { listed, createdAt, deletedAt, recoveredAt } = archives;
  await reopenArchives(
    holder,
    and(
      listed,
      lt(createdAt, copy.createdAt),
      gt(sql`coalesce(${deletedAt}, ${recoveredAt})`, copy.createdAt.toISOString()),
    ),
  );
  await archiveVault(live, { recovered: present.vaultDigest === kept?.vaultDigest });
  await resetKeyWraps(live);
  await clearWaysIn(holder);
  await db
    .update(accounts)
    .set({ envelopeVersion: live.envelopeVersion + 1 })
    .where(eq(accounts.id, live.id));
}

function putRowBack({ table, values }: RetainedRow): Promise<boolean> {
  // What the person had in retention gets its 30 days again, since nobody could reach it meanwhile.
  const renewed = values.erase_at ? { erase_at: inSeconds(RETENTION).toISOString(), day: null } : {};
  return putBack({ table, values: { ...values, ...renewed } }, REPLACED[table]);
}

/** The groups that a link gave count only while it and its provider are there. */
async function settleLink({ locked, notes }: Restore, { values }: RetainedRow, isBack: boolean): Promise<void> {
  const link = values as { identity_id: string; issuer: string; groups: string[] };
  const person = await rereadPerson(under(locked, { id: link.identity_id, accountId: null }));
  const hasProvider = (await db.$count(upstreams, eq(upstreams.issuer, link.issuer))) > 0;
  if (!isBack) {
    const groups = person.groups.filter((name) => !link.groups.includes(name));
    await db.update(identities).set({ groups }).where(eq(identities.id, person.id));
    notes.push(
      `Cannot bring back the link of ${person.email} to ${link.issuer}: that user is linked to someone else now.`,
    );
  } else if (hasProvider) {
    const groups = [...new Set([...person.groups, ...link.groups])].sort();
    await db.update(identities).set({ groups }).where(eq(identities.id, person.id));
  } else await replaceGroups(person, link.issuer);
  if (link.groups.length > 0 && !(isBack && hasProvider))
    notes.push(`Leaves out the groups that came from ${link.issuer}: ${link.groups.join(', ')}.`);
}

/** `links` are those that were there before the restore. */
async function putAllBack(restore: Restore, links: (typeof upstreamLinks.$inferSelect)[]): Promise<void> {
  const { copy, notes } = restore;
  // A directory entry of a later vault would conflict with the entry of the restored vault.
  await db.delete(directoryEntries).where(inArray(directoryEntries.identityId, idsIn(copy.label)));
  const present = await db
    .select()
    .from(identities)
    .where(inArray(identities.id, idsIn(copy.label)));
  for await (const row of readRows(copy)) {
    const { table, values } = row;
    // An identity that lives on keeps the address that it has now, with its past and its key-server account.
    const living = present.find(({ id }) => id === values.identity_id);
    if (living && table === getTableName(formerAddresses)) continue;
    if (living && table === getTableName(syncAccounts)) values.email = living.email;
    // The provider may have taken a group away since.
    const link = links.find((one) => one.issuer === values.issuer && one.subject === values.subject);
    if (link) values.groups = link.groups;
    const isBack = await putRowBack(row);
    if (table === 'upstream_links') await settleLink(restore, row, isBack);
    if (table === 'webauthn_credentials' && !isBack)
      notes.push(`Cannot bring back the passkey "${values.name}": someone else has enrolled it.`);
  }
  await eraseCopies([copy]);
}

/** Whether one of the copy's identities is disabled or, if it is gone, was so in the last of these copies that has it. */
async function wasDisabled({ copy, locked }: Restore, later: Copy[], lastOfAccount?: Copy): Promise<boolean> {
  const living = locked.filter(({ id }) => idsIn(copy.label).includes(id));
  const gone = idsIn(copy.label).filter((id) => living.every((one) => one.id !== id));
  const lastOfEach = gone.map((id) => later.find(({ label }) => idsIn(label).includes(id)));
  for (const last of [lastOfAccount, ...lastOfEach].filter((one) => one !== undefined)) {
    for await (const { values } of readRows(last, ['identities'])) if (values.disabled_at !== null) return true;
  }
  return living.some(({ disabledAt }) => disabledAt);
}

/** A restore undoes a loss, and never an administrator's disabling. */
async function keepDisabled({ notes }: Restore, owner: Locked<Owner>, isDisabled: boolean): Promise<void> {
  if (!isDisabled && (await peersOf(owner)).every(({ disabledAt }) => !disabledAt)) return;
  const changed = await db
    .update(identities)
    .set({ disabledAt: now })
    .where(and(isPeerOf(owner), isNull(identities.disabledAt)))
    .returning({ identityId: identities.id });
  for (const entry of changed) await audit('admin.person_disabled', entry);
  notes.push('The person is disabled, and stays so: see "keyward person enable".');
}

async function restorePerson(restore: Restore, owner: Locked<Owner>): Promise<void> {
  const { copy, locked, force, notes } = restore;
  const { label } = copy;
  await displaceOthers(restore);
  const [survivor] = isHolder(owner) ? await peersOf(owner) : [];
  const live = survivor && (await rereadPerson(under(locked, survivor)));
  const before = live && (await snapshotOf(live));
  const links = await db
    .select()
    .from(upstreamLinks)
    .where(inArray(upstreamLinks.identityId, idsIn(label)));
  if (live && isHolder(live)) await clearAccount(restore, live);
  for (const id of idsIn(label)) await clearWaysIn(alone(owner, id));
  await putAllBack(restore, links);

  const later = await findCopies(({ createdAt }) => createdAt >= copy.createdAt);
  // Of an account that is gone, only the last copy has the archives.
  const last = live ? undefined : later.find((one) => one.label.account?.id === owner.accountId);
  if (last) for await (const row of readRows(last, SET_ASIDE.map(getTableName))) await putRowBack(row);
  await keepDisabled(restore, owner, await wasDisabled(restore, later, last));
  await endAccess(owner, 'everything');
  // An address that was linked since takes on the restored method, as if it were linked now.
  const linkedSince = and(isPeerOf(owner), notInArray(identities.id, idsIn(label)));
  await db.update(identities).set({ mfaMethod: 'disabled' }).where(linkedSince);
  const restored = await rereadPerson(owner);
  const staying = await db
    .update(identities)
    .set({ mfaMethod: restored.factors.required })
    .where(linkedSince)
    .returning();
  notes.push(...staying.map(({ email }) => `Keeps ${email}, which was linked since.`));
  if (!before) return;
  const { notes: changes, weakens } = compare(before, await snapshotOf(restored));
  notes.push(...changes);
  if (weakens && !force)
    throw needsForce(['This would weaken the account.', ...notes, 'Repeat with --force.'].join('\n'));
}

/** The key-server account that is there now is retained in turn. */
async function restoreSyncAccount({ copy, locked }: Restore, owner: Locked<Owner>): Promise<void> {
  const email = locked.find(({ id }) => id === owner.id)?.email;
  if (!email) {
    const [then] = copy.label.addresses;
    throw new ApiError('conflict', 'path', `The person ${then} whose keys these are is gone: restore them first.`);
  }
  const inTheWay = or(eq(syncAccounts.email, email), eq(syncAccounts.identityId, owner.id));
  for (const live of await db.select().from(syncAccounts).where(inTheWay)) await retainSyncAccount(live);
  await db.delete(syncAccounts).where(inTheWay);
  for await (const { table, values } of readRows(copy)) await putBack({ table, values: { ...values, email } });
  await eraseCopies([copy]);
  await endSyncAccess(owner);
}

/** Brings a copy back to life. Returns what that changed or could not bring back, in sentences. */
export async function restoreCopy(
  locked: Locked<Person[]>,
  copy: Copy,
  options: Pick<Restore, 'force' | 'wanted'>,
): Promise<string[]> {
  const restore: Restore = { copy, locked, ...options, notes: [] };
  const restoreKind = copy.label.reason === 'key_server' ? restoreSyncAccount : restorePerson;
  await restoreKind(restore, under(locked, ownerIn(copy.label)));
  return restore.notes;
}
