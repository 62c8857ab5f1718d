import { and, eq, getTableColumns, isNull, type SQL, sql } from 'drizzle-orm';
import { type Locked, under } from '@/lib/people/locked';
import { publicUrl } from '@/lib/platform/config';
import { db, only } from '@/lib/platform/db';
import { type Identity, identities, type MfaMethod } from './schema';

/** An identity, and through it its account if it has one. */
export type Owner = Pick<Identity, 'id' | 'accountId'>;

/** The second factors of an account, which any of its identities can present. */
export interface Factors {
  /** The strongest `mfa_method` that any of its identities has switched on. */
  required: MfaMethod;
  totp: boolean;
  webauthn: boolean;
}

/** An identity, with all that decides how it must sign in. */
export type Person = Identity & {
  factors: Factors;
  hasPassword: boolean;
  /** The other provider that they sign in through. With `only`, it owns their domain, and nothing else signs them in. */
  upstream: { id: string; only: boolean } | null;
};

/** The provider that owns the domain of an address. */
export const upstreamOwning = (email: SQL | string): SQL<string | null> =>
  sql`(select upstream_id from upstream_domains where domain = split_part(${email}, '@', 2))`;

export const personColumns = {
  ...getTableColumns(identities),
  factors: sql<Factors>`(
    select json_build_object(
      'required', case
        when bool_or(peer.mfa_method = 'webauthn') then 'webauthn'
        when bool_or(peer.mfa_method = 'totp') then 'totp'
        else 'disabled' end,
      'totp', coalesce(bool_or((select true from totp_factors where identity_id = peer.id)), false),
      'webauthn', coalesce(bool_or((select true from webauthn_credentials where identity_id = peer.id limit 1)), false))
    from identities peer where peer.account_id = identities.account_id)`,
  hasPassword: sql<boolean>`exists (
    select from accounts own where own.id = identities.account_id and own.password_verifier is not null offset 0)`,
  upstream: sql<Person['upstream']>`coalesce(
    (select json_build_object('id', upstream_id, 'only', true) from upstream_domains
      where domain = split_part(identities.email, '@', 2)),
    (select json_build_object('id', upstreams.id, 'only', false) from upstream_links join upstreams using (issuer)
      where identity_id = identities.id and not exists (select from upstream_domains where upstream_id = upstreams.id offset 0)
      order by upstream_links.created_at desc limit 1))`,
};

/** Whether only a passkey keeps someone who reads the person's mail out of the account. */
export const livesOnPasskey = ({ accountId, hasPassword, upstream }: Person): boolean =>
  accountId !== null && !hasPassword && upstream === null;

export const isEnabled: SQL = isNull(identities.disabledAt);

const byId = db
  .select(personColumns)
  .from(identities)
  .where(and(eq(identities.id, sql.placeholder('id')), isEnabled))
  .prepare('person_by_id');

/** Undefined for an identity that an administrator has disabled, too. */
export async function findPerson(id: string): Promise<Person | undefined> {
  return (await byId.execute({ id }))[0];
}

/** A locked person as the change has left them so far, disabled or not. */
export const rereadPerson = async (owner: Locked<Owner>): Promise<Locked<Person>> =>
  under(owner, only(await db.select(personColumns).from(identities).where(eq(identities.id, owner.id))));

/** An identity by itself, without the others on its account. */
export const alone = (lock: Locked<Owner>, id = lock.id): Locked<Owner> => under(lock, { id, accountId: null });

export const isPeerOf = ({ id, accountId }: Owner): SQL =>
  accountId ? eq(identities.accountId, accountId) : eq(identities.id, id);

/** An identity and the others on its account, oldest first. */
export function peersOf(owner: Owner): Promise<Identity[]> {
  return db.select().from(identities).where(isPeerOf(owner)).orderBy(identities.createdAt);
}

/** The ids of the same, as a subquery. */
export function peerIds(owner: Owner) {
  return db.select({ id: identities.id }).from(identities).where(isPeerOf(owner));
}

export function avatarUrl({ avatarId }: Pick<Identity, 'avatarId'>): string | null {
  return avatarId && publicUrl(`/avatars/${avatarId}`);
}
