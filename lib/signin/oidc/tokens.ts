import { and, eq, getTableColumns, gt, isNotNull, isNull, or, sql } from 'drizzle-orm';
import { isEnabled } from '@/lib/people/identities/person';
import { type Identity, identities } from '@/lib/people/identities/schema';
import { db } from '@/lib/platform/db';
import { ago, now } from '@/lib/platform/db/columns';
import { digest, sameSecret, sign } from '@/lib/platform/secrets';
import { isAdmitted } from '@/lib/signin/clients/access';
import { type Client, clients } from '@/lib/signin/clients/schema';
import { endGrants } from './backchannel';
import { REFRESH_GRACE_SECONDS } from './lifetimes';
import { grants, tokens } from './schema';

export type Grant = typeof grants.$inferSelect;

/** What an app may learn about an identity. */
export type Claimant = Pick<Identity, 'id' | 'email' | 'accountId' | 'displayName' | 'avatarId' | 'groups'>;

export type StoredToken = Pick<typeof tokens.$inferSelect, 'payload'> & {
  spent: boolean;
  grant: Grant;
  identity: Claimant;
  /** As stored, before `withSettings`. */
  client: Client;
};

const { id, email, accountId, displayName, avatarId, groups } = identities;
export const claimantColumns = { id, email, accountId, displayName, avatarId, groups };

const isRefreshToken = eq(tokens.kind, 'RefreshToken');
const isUnspent = or(isNull(tokens.consumedAt), and(isRefreshToken, gt(tokens.consumedAt, ago(REFRESH_GRACE_SECONDS))));
const hasHash = eq(tokens.hash, sql.placeholder('hash'));

const byHash = db
  .select({
    payload: tokens.payload,
    spent: sql<boolean>`not ${isUnspent}`,
    grant: getTableColumns(grants),
    identity: claimantColumns,
    client: getTableColumns(clients),
  })
  .from(tokens)
  .innerJoin(grants, eq(grants.id, tokens.grantId))
  .innerJoin(identities, eq(identities.id, grants.identityId))
  .innerJoin(clients, eq(clients.id, grants.clientId))
  .where(and(hasHash, gt(tokens.expiresAt, now), isEnabled, isAdmitted))
  .prepare('token_by_hash');

const retryHash = sql`${sql.placeholder('retryHash')}::bytea`;

const consume = db
  .update(tokens)
  .set({
    consumedAt: sql`coalesce(${tokens.consumedAt}, now())`,
    retryHash: sql`case when ${tokens.consumedAt} is null then ${retryHash} else ${tokens.retryHash} end`,
  })
  .where(and(hasHash, or(isUnspent, eq(tokens.retryHash, retryHash))))
  .prepare('consume_token');

export async function findToken(value: string): Promise<StoredToken | undefined> {
  return (await byHash.execute({ hash: digest(value) }))[0];
}

/** An app's access token that works as a plain bearer token, which one bound to a DPoP key or a resource does not. */
export async function findAccessToken(value: string): Promise<StoredToken | undefined> {
  const token = await findToken(value);
  return token?.payload.kind === 'AccessToken' && !token.payload.jkt && !token.payload.aud ? token : undefined;
}

/** What stands for a token at the directory, if the token itself goes to an API. The API cannot make it. */
export const directoryTokenOf = (accessToken: string): string => `${accessToken}.${sign('directory', accessToken)}`;

/** A plain bearer token, or the directory's stand-in for one that is bound to a resource. */
export async function findSharingToken(bearer: string): Promise<StoredToken | undefined> {
  const [value = '', mac] = bearer.split('.');
  if (mac === undefined) return findAccessToken(value);
  const token = sameSecret(bearer, directoryTokenOf(value)) ? await findToken(value) : undefined;
  return token?.payload.kind === 'AccessToken' && !token.payload.jkt ? token : undefined;
}

/** True for the one request that spends it, and for those that may repeat it. */
export async function spendToken(value: string, retryHash: Buffer | null = null): Promise<boolean> {
  return (await consume.execute({ hash: digest(value), retryHash })).count === 1;
}

export const revokeGrant = (grantId: string): Promise<void> => endGrants(eq(grants.id, grantId));

/** Hands over a grant's encrypted key, once. */
export async function takeKeysJwe(grant: Grant): Promise<string | undefined> {
  if (!grant.keysJwe) return undefined;
  const { count } = await db
    .update(grants)
    .set({ keysJwe: null })
    .where(and(eq(grants.id, grant.id), isNotNull(grants.keysJwe)));
  return count === 1 ? grant.keysJwe : undefined;
}
