import { and, eq, inArray, isNotNull, notExists, sql } from 'drizzle-orm';
import { z } from 'zod';
import { type Holder, lockedAccount, versionConflict } from '@/lib/people/accounts';
import { type Account, accounts } from '@/lib/people/accounts/schema';
import { envelopeVersion, opaqueText } from '@/lib/people/accounts/wire';
import { webauthnCredentials } from '@/lib/people/factors/schema';
import { changeOwnAccount } from '@/lib/people/gate';
import { peerIds } from '@/lib/people/identities/person';
import type { Locked } from '@/lib/people/locked';
import { announce } from '@/lib/people/notifications/announce';
import { subjectOf } from '@/lib/people/sessions';
import type { AccountSession } from '@/lib/people/sessions/guards';
import { HOUR } from '@/lib/platform/config/time';
import { db } from '@/lib/platform/db';
import { now } from '@/lib/platform/db/columns';
import { ApiError } from '@/lib/platform/http/errors';
import { base64Text } from '@/lib/platform/http/fields';
import { type Limit, spend } from '@/lib/platform/limits';
import { outdateDailyCopy, retainDailyCopy } from './archives';
import { keyWraps } from './schema';

/** Each write is mailed, and can leave a retained copy of the wraps behind. */
const WRITES: Limit = { name: 'key-wrap', max: 60, seconds: HOUR };

/** `credential_id` names the passkey that opens it, and is null for the recovery key. */
export const keyWrapView = z.object({ credential_id: z.string().nullable(), data: z.string() });
export type KeyWrapView = z.infer<typeof keyWrapView>;

export const wrapData = opaqueText(1024);

export const newKeyWrap = z.object({
  credential_id: base64Text(1400).nullable(),
  data: wrapData,
  /** The version of the envelope whose key this wraps. */
  backup_version: envelopeVersion,
});

export function viewKeyWrap({ credentialId, data }: { credentialId: string | null; data: string }): KeyWrapView {
  return { credential_id: credentialId, data };
}

const ofAccount = db
  .select()
  .from(keyWraps)
  .where(eq(keyWraps.accountId, sql.placeholder('accountId')))
  .prepare('key_wraps_of_account');

export async function listKeyWraps(accountId: string): Promise<KeyWrapView[]> {
  return (await ofAccount.execute({ accountId })).map(viewKeyWrap);
}

/** For a vault with a new key, which no earlier wrap opens. */
export async function resetKeyWraps({ id: accountId }: Locked<Account>, recoveryWrap?: string): Promise<void> {
  await db.delete(keyWraps).where(eq(keyWraps.accountId, accountId));
  if (recoveryWrap) await db.insert(keyWraps).values({ accountId, data: recoveryWrap });
}

async function passkeyName(holder: Holder, credentialId: string): Promise<string> {
  const { id, identityId, name } = webauthnCredentials;
  const [passkey] = await db
    .select({ name })
    .from(webauthnCredentials)
    .where(and(eq(id, credentialId), inArray(identityId, peerIds(holder))));
  if (!passkey)
    throw new ApiError('not_found', 'body', 'This account has no such passkey.', { credential_id: 'not_found' });
  return passkey.name;
}

/** Stores or replaces the wrap for the recovery key or for one passkey. */
export async function putKeyWrap(
  session: AccountSession,
  { credential_id, data, backup_version }: z.infer<typeof newKeyWrap>,
): Promise<void> {
  await spend([WRITES, subjectOf(session)]);
  return changeOwnAccount(session, async ({ person: holder }) => {
    const account = await lockedAccount(holder);
    if (account.envelopeVersion !== backup_version) throw versionConflict(account);
    const name = credential_id && (await passkeyName(holder, credential_id));
    if ((await listKeyWraps(account.id)).some((wrap) => wrap.credential_id === credential_id))
      await retainDailyCopy(account);
    await db
      .insert(keyWraps)
      .values({ accountId: account.id, credentialId: credential_id, data })
      .onConflictDoUpdate({ target: [keyWraps.accountId, keyWraps.credentialId], set: { data, createdAt: now } });
    await outdateDailyCopy(account);
    if (name) await announce(holder, 'vault.passkey_unlocks', { details: { name } });
    else await announce(holder, 'vault.recovery_key_set', { mailOnly: true });
  });
}

/** The account has a vault of ours, and nothing but the password would open it in a new browser. */
export async function lacksSecondWay(accountId: string): Promise<boolean> {
  const wraps = db.select({ data: keyWraps.data }).from(keyWraps).where(eq(keyWraps.accountId, accountId));
  return (
    (await db.$count(accounts, and(eq(accounts.id, accountId), isNotNull(accounts.keyring), notExists(wraps)))) > 0
  );
}
