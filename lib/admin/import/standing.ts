import { and, count, eq, getTableName, gt, max, or, type SQL, sql } from 'drizzle-orm';
import type { PgColumn } from 'drizzle-orm/pg-core';
import { auditEvents } from '@/lib/people/audit/schema';
import { formerAddresses, identities } from '@/lib/people/identities/schema';
import { db } from '@/lib/platform/db';
import { now } from '@/lib/platform/db/columns';
import { findCopies } from '@/lib/platform/retention/copies';
import { retainedCopies } from '@/lib/platform/retention/schema';
import type { Known, Standing } from './plan';
import type { Row } from './worksheet';

const {
  id,
  email,
  importedId,
  importedIssuer,
  displayName,
  groups,
  locale,
  signupLocale,
  provedAt,
  invitedAt,
  disabledAt,
} = identities;

/** As one parameter: building a statement with thousands costs more than running it. */
export const isAmong = (column: PgColumn, values: (string | undefined)[]): SQL =>
  sql`${column} = any(array(
    select json_array_elements_text(${JSON.stringify(values.filter(Boolean))}::text::json))::${sql.raw(column.getSQLType())}[])`;

const wasMailed = sql<boolean>`'admin.person_invited' in (
  select kind from ${auditEvents} where identity_id = ${sql.identifier(getTableName(identities))}.id)`;

let retained = { asOf: '', names: new Set<string>() };

/** The labels of retained copies are sealed, so they are opened again only when a copy has come or gone. */
async function retainedNames(): Promise<Set<string>> {
  const asOf = JSON.stringify(
    await db.select({ count: count(), newest: max(retainedCopies.createdAt) }).from(retainedCopies),
  );
  if (asOf !== retained.asOf) {
    const people = (await findCopies(() => true)).flatMap(({ label }) => label.identities);
    retained = { asOf, names: new Set(people.flatMap((one) => [one.id, one.email, ...(one.former ?? [])])) };
  }
  return retained.names;
}

export async function standingOf(
  rows: Partial<Row>[],
  options: { invite: boolean; dryRun: boolean; issuer?: string },
): Promise<Standing> {
  const all = (name: 'email' | 'sub' | 'oldId'): (string | undefined)[] => rows.map((row) => row[name]);
  const columns = {
    ...{ id, email, importedId, importedIssuer, displayName, groups, locale, signupLocale },
    isMember: sql<boolean>`coalesce(${provedAt}, ${invitedAt}, ${disabledAt}) is not null`,
    hasSignedIn: sql<boolean>`${provedAt} is not null`,
    isDisabled: sql<boolean>`${disabledAt} is not null`,
    wasMailed: options.invite ? wasMailed : sql<boolean>`false`,
  };
  const query = db
    .select(columns)
    .from(identities)
    .where(or(isAmong(email, all('email')), isAmong(id, all('sub')), isAmong(importedId, all('oldId'))));
  const known: Known[] = await (options.dryRun ? query : query.for('no key update'));
  // Two providers may each have a user 42.
  const isComparable = (one: Known): boolean =>
    !one.importedIssuer || !options.issuer || one.importedIssuer === options.issuer;
  const idsOf = (one: Known): string[] => (one.importedId && isComparable(one) ? [one.id, one.importedId] : [one.id]);
  const reserved = await db
    .select({ former: formerAddresses, person: columns })
    .from(formerAddresses)
    .innerJoin(identities, eq(id, formerAddresses.identityId))
    .where(and(isAmong(formerAddresses.email, all('email')), gt(formerAddresses.expiresAt, now)));
  return {
    byEmail: new Map(known.map((one) => [one.email, one])),
    byId: new Map(known.flatMap((one) => idsOf(one).map((name) => [name, one] as const))),
    retained: await retainedNames(),
    reserved: new Map(reserved.map(({ former, person }) => [former.email, former.disowned ? undefined : person])),
  };
}
