import { and, desc, eq, inArray, lt } from 'drizzle-orm';
import type { z } from 'zod';
import { type Owner, peerIds } from '@/lib/people/identities/person';
import type { Locked } from '@/lib/people/locked';
import { MINUTE } from '@/lib/platform/config/time';
import { db, transaction } from '@/lib/platform/db';
import { ago, now } from '@/lib/platform/db/columns';
import { ApiError } from '@/lib/platform/http/errors';
import type { Guard } from '@/lib/platform/http/guard';
import { translator } from '@/lib/platform/i18n';
import { record } from './events';
import { signedWith } from './hawk';
import { withSyncAccount } from './lookup';
import { bundleKeys, makeBundle } from './protocol/bundles';
import { type SyncAccount, syncAccounts, syncDevices, syncTokens } from './schema';
import { issueToken, type PresentedToken, spendToken } from './tokens';
import type { DeviceInput, devicesView } from './wire';

/** Past this many on one account, the one unused for longest is signed out. */
const DEVICES_KEPT = 100;
const LAST_USE_PRECISION = 5 * MINUTE;

const hasToken = eq(syncTokens.id, syncDevices.tokenId);

const unnamed = ({ locale }: SyncAccount): string => translator(locale)('sync.devices.unnamed');

const bySessionToken = signedWith('sessionToken');

/** A signed-in device. Its last use is noted. */
export const syncDevice: Guard<PresentedToken> = {
  ...bySessionToken,
  async check(request, params) {
    const held = await bySessionToken.check(request, params);
    await db
      .update(syncDevices)
      .set({ lastUsedAt: now })
      .where(and(eq(syncDevices.tokenId, held.id), lt(syncDevices.lastUsedAt, ago(LAST_USE_PRECISION))));
    return held;
  },
};

export function addDevice(account: SyncAccount, device: DeviceInput = {}): Promise<PresentedToken> {
  return withSyncAccount(account, async () => {
    const session = await issueToken('sessionToken', account);
    await db.insert(syncDevices).values({ tokenId: session.id, ...device });
    const surplus = db
      .select({ id: syncTokens.id })
      .from(syncDevices)
      .innerJoin(syncTokens, hasToken)
      .where(eq(syncTokens.uid, account.uid))
      .orderBy(desc(syncDevices.lastUsedAt))
      .offset(DEVICES_KEPT);
    await db.delete(syncTokens).where(inArray(syncTokens.id, surplus));
    await record(session.account, 'sync.device_added', 'notification', { name: device.name ?? unnamed(account) });
    return session;
  });
}

/** Returns the bundle that holds a keyFetchToken and a sessionToken. */
export function createSession({ account, bundleKey }: PresentedToken, device?: DeviceInput): Promise<string> {
  return withSyncAccount(account, async () => {
    const keyFetch = await issueToken('keyFetchToken', account);
    const session = await addDevice(account, device);
    return makeBundle(bundleKeys(bundleKey, 'session/create'), keyFetch.token, session.token);
  });
}

export async function listDevices(account: SyncAccount): Promise<z.infer<typeof devicesView>> {
  const rows = await db
    .select({ id: syncDevices.id, type: syncDevices.type, name: syncDevices.name })
    .from(syncDevices)
    .innerJoin(syncTokens, hasToken)
    .where(eq(syncTokens.uid, account.uid))
    .orderBy(syncDevices.createdAt);
  return {
    devices: rows.map(({ id, type, name }) => ({ id, type: type ?? 'unknown', name: name ?? unnamed(account) })),
  };
}

export function destroySession(session: Pick<PresentedToken, 'id' | 'account'>): Promise<void> {
  return transaction(async () => {
    await spendToken(session);
    await record(session.account, 'sync.device_removed', 'never');
  });
}

/** From the account page: signs out a device of any of the owner's addresses. */
export async function signOutDevice(owner: Locked<Owner>, deviceId: string): Promise<void> {
  const [session] = await db
    .select({ id: syncTokens.id, account: syncAccounts })
    .from(syncDevices)
    .innerJoin(syncTokens, hasToken)
    .innerJoin(syncAccounts, eq(syncAccounts.uid, syncTokens.uid))
    .where(and(eq(syncDevices.id, deviceId), inArray(syncAccounts.identityId, peerIds(owner))))
    .for('update', { of: syncTokens });
  if (!session) throw new ApiError('not_found', 'path', 'There is no such device.', { id: 'not_found' });
  await destroySession(session);
}
