import { eq } from 'drizzle-orm';
import { audit } from '@/lib/people/audit';
import { groupChange } from '@/lib/people/identities/groups';
import { identities } from '@/lib/people/identities/schema';
import type { Locked } from '@/lib/people/locked';
import type { Actor } from '@/lib/people/roles/actor';
import { db } from '@/lib/platform/db';
import { validate } from '@/lib/platform/http/validate';
import { enforceGroupsOfPerson } from '@/lib/signin/oidc/admission';
import { checkNewGroups } from '../group-names';
import type { Member } from './find';
import { type PersonChange, personChange } from './wire';

export async function setGroups(member: Locked<Member>, groups: string[], actor: Actor): Promise<void> {
  const { id } = member;
  await checkNewGroups('groups', groups, member.groups);
  await db.update(identities).set({ groups }).where(eq(identities.id, id));
  await enforceGroupsOfPerson(member);
  const details = groupChange(member.groups, groups);
  await audit('admin.groups_changed', { identityId: id, actor: actor.name, details });
}

/** The groups that a change leaves someone in. */
export function groupsAfter(member: Member, { groups, add_groups, remove_groups }: PersonChange): string[] | undefined {
  if (!add_groups && !remove_groups) return groups;
  const kept = (groups ?? member.groups).filter((name) => !remove_groups?.includes(name));
  return validate(personChange, { groups: [...new Set([...kept, ...(add_groups ?? [])])] }, 'body').groups;
}
