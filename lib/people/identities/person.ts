import { and, eq, getTableColumns, isNull, type SQL, sql } from 'drizzle-orm';
import { publicUrl } from '@/lib/platform/config';
import { db } from '@/lib/platform/db';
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
export type Person = Identity & { factors: Factors };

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
};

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

const isPeerOf = ({ id, accountId }: Owner): SQL =>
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
