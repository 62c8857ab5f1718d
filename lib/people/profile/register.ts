import { and, eq, isNull, sql } from 'drizzle-orm';
import { audit } from '@/lib/people/audit';
import { findReservation } from '@/lib/people/identities/former';
import { type Person, personColumns, upstreamOwning } from '@/lib/people/identities/person';
import { identities } from '@/lib/people/identities/schema';
import { notify } from '@/lib/people/notifications/announce';
import { settings } from '@/lib/platform/config';
import { db, only, transaction } from '@/lib/platform/db';
import { now } from '@/lib/platform/db/columns';
import { ApiError } from '@/lib/platform/http/errors';
import type { Locale } from '@/lib/platform/i18n/locales';

const byEmail = db
  .select(personColumns)
  .from(identities)
  .where(eq(identities.email, sql.placeholder('email')))
  .prepare('person_by_email');

export const defaultDisplayName = (email: string): string => email.slice(0, email.indexOf('@'));

export function isOpenTo(email: string): boolean {
  const { signup, signupDomains } = settings();
  return signup === 'open' || (signup === 'domains' && signupDomains.includes(email.slice(email.indexOf('@') + 1)));
}

export async function refuseReserved(email: string): Promise<void> {
  if (!(await findReservation(email))) return;
  const desc = 'This address was changed to another within the last 30 days, and an administrator can change it back.';
  throw new ApiError('forbidden', 'body', desc, { identifier_value: 'reserved' });
}

/** The identity of a normalised address if there is one. Refuses an address that may not sign in or sign up here. */
export async function checkAdmission(email: string): Promise<Person | undefined> {
  const [known] = await byEmail.execute({ email });
  if (known?.disabledAt) {
    throw new ApiError('forbidden', 'body', 'An administrator has disabled this address.', {
      identifier_value: 'disabled',
    });
  }
  if (known?.provedAt) return known;
  await refuseReserved(email);
  if (!known?.invitedAt && !isOpenTo(email)) {
    throw new ApiError('forbidden', 'body', 'Sign-up is not open to this address.', { identifier_value: 'forbidden' });
  }
  return known;
}

export const isUpstreamAddress = async (email: string): Promise<boolean> =>
  only(await db.execute(sql`select ${upstreamOwning(email)} as owner`)).owner !== null;

export const onlyUpstream = (): ApiError =>
  new ApiError('forbidden', 'body', "This address signs in only through its organisation's provider.", {
    identifier_value: 'forbidden',
  });

/** `checkAdmission`, for a way in that cannot send anyone to another provider. */
export async function checkDirectAdmission(email: string): Promise<Person | undefined> {
  const known = await checkAdmission(email);
  if (await isUpstreamAddress(email)) throw onlyUpstream();
  return known;
}

/** The identity of a normalised address, created unproved if it is new. */
export async function requireIdentity(email: string, signupLocale?: Locale): Promise<Person> {
  const known = await checkAdmission(email);
  if (known?.provedAt) return known;
  await db
    .insert(identities)
    .values({ email, displayName: defaultDisplayName(email), signupLocale })
    // Unproved identities are purged by age, which must not strike in the middle of a new attempt.
    .onConflictDoUpdate({
      target: identities.email,
      set: { createdAt: now, signupLocale },
      setWhere: isNull(identities.provedAt),
    });
  return only(await byEmail.execute({ email }));
}

/** Records that someone has shown they receive this identity's mail. Only the first time changes anything. */
export function markProved(identityId: string): Promise<void> {
  return transaction(async () => {
    const { count } = await db
      .update(identities)
      .set({ provedAt: now })
      .where(and(eq(identities.id, identityId), isNull(identities.provedAt)));
    if (count === 0) return;
    await audit('user.create_identity', { identityId });
    await notify(identityId, 'user.create_identity', { mailed: true });
  });
}
