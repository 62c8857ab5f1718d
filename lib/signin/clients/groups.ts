import { sql } from 'drizzle-orm';
import { db } from '@/lib/platform/db';
import { clients } from './schema';

/** The groups on which some app's admission or claims depend. */
export async function groupsNamedByApps(): Promise<Set<string>> {
  const rows = await db.execute<{ name: string }>(sql`
    select unnest(${clients.allowGroups}) as name from ${clients}
    union
    select rule ->> 'group' from ${clients}, json_array_elements(${clients.claims}) as rule
    where rule ->> 'group' is not null`);
  return new Set(rows.map(({ name }) => name));
}
