import { eq } from 'drizzle-orm';
import { audit } from '@/lib/audit';
import { db } from '@/lib/db';
import { identities } from '@/lib/identities/schema';
import { enforceGroupsOfPerson } from '@/lib/oidc/admission';
import type { Actor } from '../actor';
import type { Member } from './find';

/** Call it in a transaction. */
export async function setGroups(member: Member, groups: string[], actor: Actor): Promise<void> {
  const { id } = member;
  await db.update(identities).set({ groups }).where(eq(identities.id, id));
  await enforceGroupsOfPerson(member);
  await audit('admin.groups_changed', { identityId: id, actor: actor.name, details: { groups: groups.join(', ') } });
}
