import { listGroups } from '@/lib/admin/people/totals';

/** A group may get its members later, so this is no refusal. But a misspelt one shuts out those who were meant. */
export async function aboutEmptyGroups(allowed: string[] = []): Promise<string[]> {
  if (allowed.length === 0) return [];
  const known = (await listGroups()).map(({ name }) => name);
  return [...new Set(allowed)]
    .filter((group) => !known.includes(group))
    .map((group) => {
      const likely = known.find((name) => name.toLowerCase() === group.toLowerCase());
      return `Nobody is in the group "${group}". ${likely ? `Did you mean "${likely}"?` : 'See: keyward group list'}`;
    });
}
