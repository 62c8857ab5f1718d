import { and, eq, getTableColumns, isNull, type SQL, sql } from 'drizzle-orm';
import { publicUrl } from '@/lib/config';
import { db } from '@/lib/db';
import { type Identity, identities, type MfaMethod } from './schema';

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

export function identitiesOfAccount(accountId: string): Promise<Identity[]> {
  return db.select().from(identities).where(eq(identities.accountId, accountId)).orderBy(identities.createdAt);
}

/** A subquery for the ids of an identity and of the others on its account. */
export function peerIds({ id, accountId }: Pick<Identity, 'id' | 'accountId'>) {
  return db
    .select({ id: identities.id })
    .from(identities)
    .where(accountId ? eq(identities.accountId, accountId) : eq(identities.id, id));
}

export function avatarUrl({ avatarId }: Pick<Identity, 'avatarId'>): string | null {
  return avatarId && publicUrl(`/avatars/${avatarId}`);
}
