import { and, eq, not, type SQL, sql } from 'drizzle-orm';
import type { PgColumn } from 'drizzle-orm/pg-core';
import type { Owner } from '@/lib/people/identities/person';
import { identities } from '@/lib/people/identities/schema';
import { db } from '@/lib/platform/db';
import { isOneOf } from '@/lib/platform/db/columns';
import { isAdmitted } from '@/lib/signin/clients/access';
import { clients } from '@/lib/signin/clients/schema';
import { endGrants, isPromisedTo, tellApps } from './backchannel';
import { grants, logoutNotices } from './schema';

const isShutOut = (client: PgColumn, person: PgColumn): SQL =>
  sql`exists (select from ${clients}, ${identities}
    where ${and(eq(clients.id, client), eq(identities.id, person), not(isAdmitted))})`;

/** Ends the tokens, and makes the back-channel logouts due, of whoever an app no longer admits. */
async function shutOut(ofGrants: SQL, ofNotices: SQL): Promise<void> {
  await endGrants(and(ofGrants, isShutOut(grants.clientId, grants.identityId)));
  await tellApps(and(ofNotices, isShutOut(logoutNotices.clientId, logoutNotices.subject)));
}

/** Call it in the transaction that has locked the app and changed its groups. */
export const enforceGroupsOfApp = (clientId: string): Promise<void> =>
  shutOut(eq(grants.clientId, clientId), eq(logoutNotices.clientId, clientId));

/** Call it in the transaction that has changed a person's groups. */
export async function enforceGroupsOfPerson(person: Owner): Promise<void> {
  const ofPerson = eq(grants.identityId, person.id);
  // These locks wait out a grant that is being stored, and a change to one of the person's apps that still sees the old
  // groups.
  await db.select({ id: identities.id }).from(identities).where(eq(identities.id, person.id)).for('update');
  const theirApps = db.select({ id: grants.clientId }).from(grants).where(ofPerson);
  await db.select({ id: clients.id }).from(clients).where(isOneOf(clients.id, theirApps)).for('key share');
  await shutOut(ofPerson, isPromisedTo(person));
}
