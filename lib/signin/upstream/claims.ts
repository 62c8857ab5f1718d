// Providers disagree about where a claim stands, and about the shape of a list of groups.
import { groupName, MOST_GROUPS } from '@/lib/people/identities/groups';
import type { DroppedGroups } from '@/lib/people/upstreams/schema';

const MOST_LISTED = 100;
const LISTED_LENGTH = 120;

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** The claim of this name, or at this dotted path. Names hold dots too, as URLs and client ids do, so the longest wins. */
export function claimAt(claims: unknown, path: string): unknown {
  if (!isObject(claims)) return undefined;
  if (Object.hasOwn(claims, path)) return claims[path] ?? undefined;
  for (let dot = path.lastIndexOf('.'); dot > 0; dot = path.lastIndexOf('.', dot - 1)) {
    const name = path.slice(0, dot);
    const found = Object.hasOwn(claims, name) ? claimAt(claims[name], path.slice(dot + 1)) : undefined;
    if (found !== undefined) return found;
  }
  return undefined;
}

function entriesOfText(text: string): unknown[] {
  if (/^\s*\[.*\]\s*$/s.test(text)) {
    try {
      return JSON.parse(text);
    } catch {
      return [text];
    }
  }
  // The commas of a distinguished name do not make a list.
  return text.includes('=') ? [text] : text.split(/[,;]/).filter((name) => name.trim());
}

/** An object is a group with a name, as in SCIM, or has groups for keys, as Zitadel's roles do. */
function namesIn(entry: unknown): unknown[] {
  if (!isObject(entry)) return [entry];
  const name = [entry.name, entry.displayName, entry.display, entry.value].find((one) => typeof one === 'string');
  if (name !== undefined) return [name];
  const isMap = Object.values(entry).every((value) => isObject(value) || typeof value === 'boolean');
  return isMap ? Object.keys(entry).filter((key) => entry[key]) : [entry];
}

function listed(entry: unknown): string {
  const text = typeof entry === 'string' ? entry : typeof entry === 'object' && entry ? '{…}' : String(entry);
  const cut = text.length > LISTED_LENGTH ? `${text.slice(0, LISTED_LENGTH)}…` : text;
  return cut.toWellFormed().replace(/\p{C}/gu, '\uFFFD');
}

export interface Groups {
  /** Those that apps name come first. */
  groups: string[];
  droppedGroups?: DroppedGroups;
}

function drop(before: DroppedGroups | undefined, more: DroppedGroups['groups']): DroppedGroups | undefined {
  if (more.length === 0) return before;
  const { count = 0, groups = [], withheld = false } = before ?? {};
  return { count: count + more.length, groups: [...groups, ...more].slice(0, MOST_LISTED), withheld };
}

/** What is left of a provider's groups for someone who has `others` from elsewhere. */
export function fitGroups({ groups, droppedGroups }: Groups, others: string[]): Groups {
  const wanted = groups.filter((name) => !others.includes(name));
  const room = Math.max(MOST_GROUPS - others.length, 0);
  const rest = wanted.slice(room).map((name) => ({ name, reason: 'too_many' }) as const);
  return { groups: wanted.slice(0, room), droppedGroups: drop(droppedGroups, rest) };
}

/** The groups in a claim's value. `named` are those that apps rely on. */
export function readGroups(value: unknown, named: Set<string>): Groups {
  const entries = typeof value === 'string' ? entriesOfText(value) : [value ?? []].flat();
  const good = new Set<string>();
  const bad: DroppedGroups['groups'] = [];
  for (const entry of entries.flatMap(namesIn)) {
    // Keycloak writes a group as its path.
    const bare = typeof entry === 'string' ? entry.replace(/^\//, '') : '';
    const name = named.has(bare) ? bare : groupName.safeParse(bare).data;
    if (name !== undefined) good.add(name);
    else bad.push({ name: listed(entry), reason: 'bad_name' });
  }
  const groups = [...good].sort().sort((a, b) => Number(named.has(b)) - Number(named.has(a)));
  return fitGroups({ groups, droppedGroups: drop(undefined, bad) }, []);
}
