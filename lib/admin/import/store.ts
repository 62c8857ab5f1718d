import { sql } from 'drizzle-orm';
import type { EventKind } from '@/lib/people/audit/events';
import { auditEvents } from '@/lib/people/audit/schema';
import { groupChange } from '@/lib/people/identities/groups';
import { identities } from '@/lib/people/identities/schema';
import { OPERATOR } from '@/lib/people/roles/actor';
import { db, transaction } from '@/lib/platform/db';
import { isLockedOut } from '@/lib/platform/db/errors';
import { preferIndexes } from '@/lib/platform/db/job';
import { markException } from '@/lib/platform/db/mark';
import { queueBulkMail } from '@/lib/platform/mail/bulk';
import { invitationTo } from '../people/invite';
import { changePerson } from '../people/manage';
import { type Change, type Plan, planFor } from './plan';
import { isAmong, standingOf } from './standing';
import type { Departure, Row } from './worksheet';

const ATTEMPTS = 10;

class Overtaken extends Error {
  override readonly message = 'Addresses in the file keep being signed up while they are imported.';
}

const asTable = (changes: Change[]) =>
  sql`json_to_recordset(${JSON.stringify(changes.map(({ after }) => after))}::text::json) as person(
    id uuid, email text, "importedId" text, "importedIssuer" text, "displayName" text, groups text[], "signupLocale" text, "isDisabled" boolean)`;

async function insert(changes: Change[]): Promise<void> {
  if (changes.length === 0) return;
  // Nobody has proved these addresses, so no app has seen their ids.
  const typedOnly = changes.flatMap(({ before }) => before?.id ?? []);
  if (typedOnly.length > 0) await db.delete(identities).where(isAmong(identities.id, typedOnly));
  const { count } = await db.execute(sql`
    insert into ${identities} (id, email, imported_id, imported_issuer, display_name, groups, signup_locale, invited_at, disabled_at)
    select id, email, "importedId", "importedIssuer", "displayName", groups, "signupLocale", now(), case when "isDisabled" then now() end
    from ${asTable(changes)} on conflict do nothing`);
  if (count < changes.length) throw new Overtaken();
}

/** Groups are only added, so nobody loses an app by this. */
async function update(changes: Change[]): Promise<void> {
  if (changes.length === 0) return;
  await db.execute(sql`
    update ${identities} set (imported_id, imported_issuer, display_name, groups, signup_locale) =
      (person."importedId", person."importedIssuer", person."displayName", person.groups, person."signupLocale")
    from ${asTable(changes)} where ${identities.id} = person.id`);
}

function eventsOf({ action, row, before, after, isMailed }: Change): object[] {
  const event = (kind: EventKind, details?: object): object => ({ kind, id: after.id, details });
  const groups = after.groups.join(', ');
  const isRegrouped = action === 'updated' && after.groups.length !== before?.groups.length;
  return [
    event('admin.person_imported', { imported_id: row.oldId, groups: groups || undefined }),
    ...(isRegrouped ? [event('admin.groups_changed', groupChange(before?.groups ?? [], after.groups))] : []),
    ...(action === 'added' && after.isDisabled ? [event('admin.person_disabled')] : []),
    ...(isMailed ? [event('admin.person_invited')] : []),
  ];
}

async function write(changes: Change[]): Promise<void> {
  if (changes.length === 0) return;
  await insert(changes.filter(({ action }) => action === 'added'));
  await update(changes.filter(({ action }) => action === 'updated'));
  await queueBulkMail(changes.filter(({ isMailed }) => isMailed).map(({ after }) => invitationTo(after)));
  await db.execute(sql`
    insert into ${auditEvents} (kind, identity_id, actor, details)
    select kind, id, ${OPERATOR.name}, details
    from json_to_recordset(${JSON.stringify(changes.flatMap(eventsOf))}::text::json) as event(kind text, id uuid, details jsonb)`);
}

const isChange = (plan: Plan): plan is Change => plan.action === 'added' || plan.action === 'updated';

interface Options {
  dryRun: boolean;
  invite: boolean;
  issuer?: string;
}

async function planAndWrite(rows: Row[], options: Options, attempt = 1): Promise<Plan[]> {
  try {
    return await transaction(async () => {
      // A plan that was made while the table was small would read all of it for every batch.
      await preferIndexes();
      await markException('import');
      // Two imports could otherwise give one old id to two people.
      await db.execute(sql`select pg_advisory_xact_lock(hashtext('keyward.import'))`);
      const standing = await standingOf(rows, options);
      const plans = rows.map((row) => planFor(row, standing, options));
      if (!options.dryRun) await write(plans.filter(isChange));
      return plans;
    });
  } catch (error) {
    if (attempt === ATTEMPTS || !(error instanceof Overtaken || isLockedOut(error))) throw error;
    return planAndWrite(rows, options, attempt + 1);
  }
}

/** Brings in one batch, with its audit rows and its mail, and says what became of each row. */
export async function storeBatch(rows: Row[], options: Options): Promise<Plan[]> {
  const plans = await planAndWrite(rows, options);
  if (options.dryRun) return plans;
  // Disabling ends a person's access and takes its own locks, so it follows the batch. If it is cut off, the next run
  // does it.
  for (const { action, before, after } of plans.filter(isChange)) {
    if (action === 'updated' && after.isDisabled && !before?.isDisabled) {
      await changePerson(after.id, { disabled: true }, OPERATOR);
    }
  }
  return plans;
}

/**
 * Disables those who are here already, also under a new address, and returns them. An id that is no UUID counts only at
 * its own issuer.
 */
export async function disableDeparted(
  departures: Departure[],
  options: Options,
): Promise<{ email: string; departure: Departure }[]> {
  const { byEmail, byId, reserved } = await standingOf(departures, { ...options, dryRun: true });
  const disabled = new Map<string, { email: string; departure: Departure }>();
  for (const departure of departures) {
    const { email = '', sub = '', oldId = '' } = departure;
    const imported = byId.get(oldId);
    const isSameIssuer = imported?.importedIssuer && imported.importedIssuer === options.issuer;
    for (const person of [
      byEmail.get(email),
      reserved.get(email),
      byId.get(sub),
      isSameIssuer ? imported : undefined,
    ]) {
      if (!person?.isMember || person.isDisabled || disabled.has(person.id)) continue;
      if (!options.dryRun) await changePerson(person.id, { disabled: true }, OPERATOR);
      disabled.set(person.id, { email: person.email, departure });
    }
  }
  return [...disabled.values()];
}

/** Until PostgreSQL learns how the tables have grown, the server would go on reading all of them for each request. */
export async function refreshStatistics(): Promise<void> {
  await db.execute(sql`analyze (skip_locked) ${identities}, ${auditEvents}`);
}
