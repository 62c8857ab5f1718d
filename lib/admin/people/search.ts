import { and, arrayContains, eq, gt, isNull, or, type SQL } from 'drizzle-orm';
import { normaliseEmail } from '@/lib/people/identities/email';
import { hasGroups, identities } from '@/lib/people/identities/schema';
import { administrators } from '@/lib/people/roles/schema';
import { db } from '@/lib/platform/db';
import { isOneOf } from '@/lib/platform/db/columns';
import { mentions } from '@/lib/platform/db/mentions';
import { uuid } from '@/lib/platform/http/fields';
import { HAS_STATUS, type Member, selectPeople, viewPerson } from './find';
import type { PeoplePage, PeopleQuery } from './wire';

const { id, email } = identities;

/** How many addresses are read in order before an index is asked. */
const NEARBY = 2000;

export function matching(search: string): SQL | undefined {
  const wholeId = uuid.safeParse(search).data;
  if (wholeId) return or(eq(id, wholeId), eq(identities.accountId, wholeId));
  return or(
    ...[...new Set([search, normaliseEmail(search) ?? search])].map((text) =>
      mentions(text, email, identities.displayName),
    ),
  );
}

function withRole(wanted: boolean): SQL {
  const { identityId } = administrators;
  return wanted ? isOneOf(id, db.select({ identityId }).from(administrators)) : isNull(identityId);
}

/** Up to one more than a page. Text that most people have fills it from nearby, and rare text from its index. */
async function findPeople({ search, group, status, administrator, after, limit }: PeopleQuery): Promise<Member[]> {
  const isLater = after ? gt(email, after) : undefined;
  const filters = [
    isLater,
    group ? and(hasGroups(identities), arrayContains(identities.groups, [group])) : undefined,
    status && HAS_STATUS[status],
    administrator === undefined ? undefined : withRole(administrator),
  ];
  const read = (...more: (SQL | undefined)[]) =>
    selectPeople(...filters, ...more)
      .orderBy(email)
      .limit(limit + 1);
  if (!search) return read();

  const ids = (condition: SQL | undefined) => db.select({ id }).from(identities).where(condition);
  const matches = matching(search);
  const nearby = await read(isOneOf(id, ids(isLater).orderBy(email).limit(NEARBY)), matches);
  return nearby.length > limit ? nearby : read(isOneOf(id, ids(matches)));
}

export async function searchPeople(query: PeopleQuery): Promise<PeoplePage> {
  const rows = await findPeople(query);
  const people = rows.slice(0, query.limit).map(viewPerson);
  return { people, next: rows.length > query.limit ? (people.at(-1)?.email ?? null) : null };
}
