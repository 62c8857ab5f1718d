import { eq } from 'drizzle-orm';
import type { Person } from '@/lib/people/identities/person';
import type { Identity } from '@/lib/people/identities/schema';
import type { Locked } from '@/lib/people/locked';
import { announce } from '@/lib/people/notifications/announce';
import { db } from '@/lib/platform/db';
import type { Actor } from './actor';
import { administrators } from './schema';

export async function isAdministrator({ id }: Pick<Identity, 'id'>): Promise<boolean> {
  return (await db.$count(administrators, eq(administrators.identityId, id))) > 0;
}

/**
 * What keeps someone from administering, at whatever level they sign in. A factor that is enrolled but not turned on
 * does not count: the password alone would be enough to enrol another.
 */
export async function obstacleFor(person: Person): Promise<'role' | 'factor' | undefined> {
  if (!(await isAdministrator(person))) return 'role';
  return person.factors.required === 'disabled' ? 'factor' : undefined;
}

export async function setAdministrator(identity: Locked<Identity>, wanted: boolean, actor: Actor): Promise<void> {
  const { count } = wanted
    ? await db.insert(administrators).values({ identityId: identity.id }).onConflictDoNothing()
    : await db.delete(administrators).where(eq(administrators.identityId, identity.id));
  if (count > 0) await announce(identity, wanted ? 'admin.role_granted' : 'admin.role_revoked', { actor: actor.name });
}
