import { and, eq, type SQL, sql } from 'drizzle-orm';
import { inTurn } from '@/lib/people/gate/queue';
import { upstreamOwning } from '@/lib/people/identities/person';
import { checkDirectAdmission } from '@/lib/people/profile/register';
import { DAY } from '@/lib/platform/config/time';
import { db, inTransaction, transaction } from '@/lib/platform/db';
import { ago } from '@/lib/platform/db/columns';
import { callerNetwork } from '@/lib/platform/limits';
import { KeyServerError } from './errors';
import { type SyncAccount, syncAccounts } from './schema';

export const UNVERIFIED_LIFETIME = DAY;

export const isExpired: SQL = sql`(${syncAccounts.identityId} is null
  and ${syncAccounts.createdAt} < ${ago(UNVERIFIED_LIFETIME)})`;

/** Not expired, and not of someone who is disabled or of an address that belongs to another provider. */
export const isUsable: SQL = sql`(not ${isExpired} and ${upstreamOwning(sql`sync_accounts.email`)} is null and not exists (
  select from identities where identities.email = sync_accounts.email and identities.disabled_at is not null)
  and not exists (
  select from identities where identities.id = sync_accounts.identity_id and identities.disabled_at is not null))`;

export async function accountWhere(condition: SQL): Promise<SyncAccount> {
  const [account] = await db
    .select()
    .from(syncAccounts)
    .where(and(condition, sql`not ${isExpired}`));
  if (!account) throw new KeyServerError('unknownAccount');
  await checkDirectAdmission(account.email);
  return account;
}

export const accountOf = (email: string): Promise<SyncAccount> => accountWhere(eq(syncAccounts.email, email));

type Seen = Pick<SyncAccount, 'uid' | 'credentialsId'>;

async function lock({ uid, credentialsId }: Seen): Promise<SyncAccount> {
  const [account] = await db
    .select()
    .from(syncAccounts)
    .where(and(eq(syncAccounts.uid, uid), eq(syncAccounts.credentialsId, credentialsId), isUsable))
    .for('no key update');
  if (!account) throw new KeyServerError('invalidToken');
  return account;
}

/**
 * Runs `work` in a transaction that has locked the account, and refuses if its password was replaced or its access ended
 * since the caller's credential was read. Whatever hands out access does this, so none slips past a reset. As at the
 * gate, calls wait their turn outside the pool.
 */
export function withSyncAccount<T>(seen: Seen, work: (account: SyncAccount) => Promise<T>): Promise<T> {
  const locked = (): Promise<T> => transaction(async () => work(await lock(seen)));
  return inTransaction() ? locked() : inTurn(seen.uid, callerNetwork() ?? '', locked);
}

export function requireVerified({ identityId }: SyncAccount): void {
  if (!identityId) throw new KeyServerError('unverified');
}
