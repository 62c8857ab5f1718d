import { eq } from 'drizzle-orm';
import { audit } from '@/lib/people/audit';
import { identities } from '@/lib/people/identities/schema';
import type { Actor } from '@/lib/people/roles/actor';
import { db } from '@/lib/platform/db';
import { enforceGroupsOfPerson } from '@/lib/signin/oidc/admission';
import type { Member } from './find';

/** Call it in a transaction. */
export async function setGroups(member: Member, groups: string[], actor: Actor): Promise<void> {
  const { id } = member;
  await db.update(identities).set({ groups }).where(eq(identities.id, id));
  await enforceGroupsOfPerson(member);
  await audit('admin.groups_changed', { identityId: id, actor: actor.name, details: { groups: groups.join(', ') } });
}
