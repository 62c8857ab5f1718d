import { randomUUID } from 'node:crypto';
import { and, eq, inArray, isNull, ne, type SQL } from 'drizzle-orm';
import { z } from 'zod';
import { type Owner, peerIds } from '@/lib/people/identities/person';
import { type Identity, identities } from '@/lib/people/identities/schema';
import type { Locked } from '@/lib/people/locked';
import { db } from '@/lib/platform/db';
import { retain } from '@/lib/platform/retention/copies';
import { type SyncAccount, syncAccounts, syncDevices, syncTokens } from './schema';

/** A mailbox is enough to replace kB or destroy the account, so it is retained first. An unverified one has no keys yet. */
export async function retainSyncAccount({ uid, email, identityId }: SyncAccount): Promise<void> {
  if (!identityId) return;
  await retain({ reason: 'key_server', addresses: [email], identities: [{ id: identityId, email }], account: null }, [
    [syncAccounts, eq(syncAccounts.uid, uid)],
  ]);
}

// Each function here covers an identity and, with an `accountId`, every identity on that account.

const addressesOf = (owner: Owner) =>
  db
    .select({ email: identities.email })
    .from(identities)
    .where(inArray(identities.id, peerIds(owner)));

/** Earlier releases left a verified account behind when a provider changed its owner's address, so the id decides. */
const verifiedBy = (owner: Owner): SQL => inArray(syncAccounts.identityId, peerIds(owner));

const unverifiedAt = (owner: Owner): SQL | undefined =>
  and(inArray(syncAccounts.email, addressesOf(owner)), isNull(syncAccounts.identityId));

/** Whether such an account of someone else still has this address. */
export const hasOthersSyncAccount = async (identityId: string, email: string): Promise<boolean> =>
  (await db.$count(syncAccounts, and(eq(syncAccounts.email, email), ne(syncAccounts.identityId, identityId)))) > 0;

/** Ends every token and sign-in in progress. The keys and the password stay. */
export async function endSyncAccess(owner: Locked<Owner>): Promise<void> {
  for (const which of [verifiedBy(owner), unverifiedAt(owner)]) {
    const ended = await db
      .update(syncAccounts)
      .set({ credentialsId: randomUUID() })
      .where(which)
      .returning({ uid: syncAccounts.uid });
    for (const { uid } of ended) await db.delete(syncTokens).where(eq(syncTokens.uid, uid));
  }
}

/**
 * Follows a change of address. It keeps the spelling that salts its password, and its devices. What the old mailbox
 * was sent ends, and so does an unverified account at either address, which would escape disabling and deletion.
 */
export async function moveSyncAccount({ id, email: left }: Locked<Identity>, email: string): Promise<void> {
  await db.delete(syncAccounts).where(and(inArray(syncAccounts.email, [left, email]), isNull(syncAccounts.identityId)));
  const [moved] = await db
    .update(syncAccounts)
    .set({ email, credentialsId: randomUUID() })
    .where(eq(syncAccounts.identityId, id))
    .returning({ uid: syncAccounts.uid });
  if (moved) await db.delete(syncTokens).where(and(eq(syncTokens.uid, moved.uid), ne(syncTokens.type, 'sessionToken')));
}

export const ownedSyncAccount = z.object({
  uid: z.uuid(),
  email: z.string(),
  created_at: z.iso.datetime(),
  devices: z.array(
    z.object({
      id: z.uuid(),
      name: z.string().nullable(),
      type: z.string().nullable(),
      created_at: z.iso.datetime(),
      last_used_at: z.iso.datetime(),
    }),
  ),
});

/** The verified key-server accounts and their devices. No key is in it: only their own password opens those. */
export async function listSyncAccounts(owner: Owner): Promise<z.infer<typeof ownedSyncAccount>[]> {
  const { uid, email, createdAt } = syncAccounts;
  const owned = verifiedBy(owner);
  const accounts = await db.select({ uid, email, createdAt }).from(syncAccounts).where(owned).orderBy(createdAt);
  const devices = await db
    .select({ uid, device: syncDevices })
    .from(syncDevices)
    .innerJoin(syncTokens, eq(syncTokens.id, syncDevices.tokenId))
    .innerJoin(syncAccounts, eq(uid, syncTokens.uid))
    .where(owned)
    .orderBy(syncDevices.createdAt);
  return accounts.map((account) => ({
    uid: account.uid,
    email: account.email,
    created_at: account.createdAt.toISOString(),
    devices: devices
      .filter((row) => row.uid === account.uid)
      .map(({ device }) => ({
        id: device.id,
        name: device.name,
        type: device.type,
        created_at: device.createdAt.toISOString(),
        last_used_at: device.lastUsedAt.toISOString(),
      })),
  }));
}

/** Call it before the identities go: a verified account would follow them, but an unverified one holds the address too. */
export async function eraseSyncData(owner: Locked<Owner>): Promise<void> {
  await db.delete(syncAccounts).where(unverifiedAt(owner));
}
