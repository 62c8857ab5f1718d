// A rule as the CLI and the app's page write it: `name=value`, or `name[group]=value`. Browsers load this file.
import type { ClaimRule } from '@/lib/signin/clients/schema';

const LINE = /^([^[=]+)(?:\[("(?:\\.|[^"\\])*"|.+?)\]\s*)?=(.*)$/s;

/** JSON if it is that, and else text. Undefined for what was meant as JSON and has a mistake. */
function parseValue(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return /^[[{"]/.test(text) ? undefined : text;
  }
}

export function parseClaimLine(line: string): ClaimRule | undefined {
  const [, name, written, text = ''] = LINE.exec(line) ?? [];
  const value = parseValue(text.trim());
  const group = written?.startsWith('"') ? (parseValue(written) as string | undefined) : written;
  if (!name || value === undefined || (written && !group)) return undefined;
  return { name: name.trim(), value, ...(group && { group }) };
}

export function claimLine({ name, value, group }: ClaimRule): string {
  const isBare = typeof value === 'string' && !/\p{C}/u.test(value) && parseValue(value.trim()) === value;
  const written = group && /^"|\]\s*=/.test(group) ? JSON.stringify(group) : group;
  return `${name}${written ? `[${written}]` : ''}=${isBare ? value : JSON.stringify(value)}`;
}
