import { and, eq, inArray, isNull, notInArray } from 'drizzle-orm';
import { archiveVault } from '@/lib/keys/archives';
import { resetKeyWraps } from '@/lib/keys/wraps';
import { endAccess } from '@/lib/lifecycle/access/end';
import { removeAllFactors } from '@/lib/lifecycle/access/factors';
import { erasePerson } from '@/lib/lifecycle/deletion/erase';
import { labelOfAccount, retainPerson } from '@/lib/lifecycle/deletion/retain';
import { type Account, accounts } from '@/lib/people/accounts/schema';
import { type Owner, peersOf, personColumns } from '@/lib/people/identities/person';
import { type Identity, identities } from '@/lib/people/identities/schema';
import { inSeconds } from '@/lib/platform/config/time';
import { db, only } from '@/lib/platform/db';
import { ApiError } from '@/lib/platform/http/errors';
import { putBack, RETENTION, takeRows } from '@/lib/platform/retention/copies';
import type { Copy, Label } from '@/lib/platform/retention/schema';
import { endSyncAccess } from '@/lib/sync/key-server/owner';
import { retainSyncAccount } from '@/lib/sync/key-server/retention';
import { syncAccounts } from '@/lib/sync/key-server/schema';

/** Where a row lives on, as after an unlinking, these columns go back to what they were. All else stays as it is now. */
const REPLACED: Record<string, string[]> = {
  accounts: ['hash_params', 'password_verifier', 'backup', 'keyring', 'keyring_proof', 'keyring_outdated'],
  identities: ['account_id', 'mfa_method', 'pubkey', 'non_identified_pubkey'],
  backup_archives: ['listed', 'day', 'data', 'wraps', 'recovered_at', 'deleted_at', 'erase_at'],
};

const addressesIn = (label: Label): string[] => label.identities.map(({ email }) => email);

async function putAllBack(copy: Copy): Promise<void> {
  for await (const { table, values } of takeRows(copy)) {
    // What the person had in retention gets its 30 days again, since nobody could reach it meanwhile.
    const renewed = values.erase_at ? { erase_at: inSeconds(RETENTION).toISOString(), day: null } : {};
    await putBack({ table, values: { ...values, ...renewed } }, REPLACED[table]);
  }
}

async function lockAccount(id: string | undefined): Promise<Account | undefined> {
  return id ? (await db.select().from(accounts).where(eq(accounts.id, id)).for('no key update'))[0] : undefined;
}

async function refuseToDisplace(holder: Owner, why: string): Promise<never> {
  const named = (await peersOf(holder)).map(({ id, email }) => `${email} (${id})`).join(', ');
  throw new ApiError('conflict', 'query', `${why}: ${named}. Repeat with --force to displace and retain them.`, {
    force: 'required',
  });
}

/** Frees the copy's addresses of everyone but its own identities. */
async function displaceOthers(label: Label, force: boolean): Promise<void> {
  for (const { id, email } of label.identities) {
    const [holder] = await db.select().from(identities).where(eq(identities.email, email)).for('update');
    const isOwn = holder?.id === id && (holder.accountId === null || holder.accountId === label.account?.id);
    if (!holder || isOwn) continue;
    if (holder.provedAt) {
      if (!force) await refuseToDisplace(holder, `${email} now belongs to another person`);
      await retainPerson(holder, 'displaced');
    }
    await erasePerson(holder);
  }
  await db
    .delete(syncAccounts)
    .where(and(inArray(syncAccounts.email, addressesIn(label)), isNull(syncAccounts.identityId)));
}

/** Makes room in an account that lives on. It is retained as it stands, and its vault becomes an archive. */
async function clearAccount(live: Account, kept: NonNullable<Label['account']>, force: boolean): Promise<void> {
  const owner = { id: '', accountId: live.id };
  const present = labelOfAccount(live);
  if (present.passwordDigest !== kept.passwordDigest && !force)
    await refuseToDisplace(owner, 'The account is in use under another password or other keys');
  await retainPerson(owner, 'displaced');
  await archiveVault(live, { recovered: present.vaultDigest === kept.vaultDigest });
  await resetKeyWraps(live.id);
  await removeAllFactors(owner);
  await db
    .update(accounts)
    .set({ envelopeVersion: live.envelopeVersion + 1 })
    .where(eq(accounts.id, live.id));
}

async function restorePerson(copy: Copy, owner: Owner, force: boolean): Promise<void> {
  const { label } = copy;
  await lockAccount(label.account?.id);
  await displaceOthers(label, force);
  const live = await lockAccount(label.account?.id);
  if (live && label.account) await clearAccount(live, label.account, force);
  await putAllBack(copy);
  await endAccess(owner, 'everything');
  if (!owner.accountId) return;
  // An address that was linked since takes on the restored method, as if it were linked now.
  const [restored] = await db.select(personColumns).from(identities).where(eq(identities.id, owner.id));
  await db
    .update(identities)
    .set({ mfaMethod: restored?.factors.required })
    .where(and(eq(identities.accountId, owner.accountId), notInArray(identities.email, addressesIn(label))));
}

/** The key-server account that is there now is retained in turn. */
async function restoreSyncAccount(copy: Copy, owner: Owner): Promise<void> {
  const [email = ''] = copy.label.addresses;
  if ((await db.$count(identities, eq(identities.id, owner.id))) === 0) {
    throw new ApiError('conflict', 'path', `The person ${email} whose keys these are is gone: restore them first.`);
  }
  const [live] = await db.select().from(syncAccounts).where(eq(syncAccounts.email, email)).for('update');
  if (live) await retainSyncAccount(live);
  await db.delete(syncAccounts).where(eq(syncAccounts.email, email));
  await putAllBack(copy);
  await endSyncAccess(owner);
}

/** Brings a copy back to life, and returns the identity of its first address. Call it in a transaction. */
export async function restoreCopy(copy: Copy, { force }: { force: boolean }): Promise<Identity> {
  const { reason, addresses, identities: members, account } = copy.label;
  const owner = { id: members.find(({ email }) => email === addresses[0])?.id ?? '', accountId: account?.id ?? null };
  await (reason === 'key_server' ? restoreSyncAccount(copy, owner) : restorePerson(copy, owner, force));
  return only(await db.select().from(identities).where(eq(identities.id, owner.id)));
}
