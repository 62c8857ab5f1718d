import type { ClaimRule } from './schema';

/** An app's own claims about a person. For each name, the first rule wins that has no group, or one of theirs. */
export function customClaims(rules: ClaimRule[], { groups }: { groups: string[] }): Record<string, unknown> {
  const claims = new Map<string, unknown>();
  for (const { name, value, group } of rules) {
    if (!claims.has(name) && (group === undefined || groups.includes(group))) claims.set(name, value);
  }
  return Object.fromEntries(claims);
}
