import { faultAt, readTextFile } from './text-file';

export interface Assignment {
  name: string;
  value: string;
  line: number;
  /** A `#` follows the value without a space, and may have been meant as part of it. */
  cutShort: boolean;
}

const ASSIGNMENT = /^\s*(?:export\s+)?([\w.-]+)\s*=\s*(.*)$/s;
const NOTHING = /^\s*(#|$)/;
/** A quote that was left open must not swallow the settings below it. */
const NEXT_SETTING = /^\s*(export\s+)?[A-Z_]{4,}\s*=/;

/** Takes from `lines` as many as the value spans. */
function quotedValue(start: string, lines: string[], fault: (problem: string) => Error): string {
  const quote = start.charAt(0);
  let text = start.slice(1);
  while (!text.includes(quote)) {
    const next = lines.shift();
    if (next === undefined || NEXT_SETTING.test(next)) throw fault('the quote is not closed');
    text += `\n${next}`;
  }
  const value = text.slice(0, text.indexOf(quote));
  if (!NOTHING.test(text.slice(value.length + 1))) {
    throw fault('text follows the closing quote, so put the whole value in quotes of another kind');
  }
  if (quote === '`' && value.includes(' ')) {
    throw fault('no command is run here, so give the value itself, or a secret by its _FILE setting');
  }
  return quote === '"' ? value.replaceAll('\\n', '\n') : value;
}

/** The `NAME=value` lines of a file. Node's own parser passes over what it cannot read, and over settings with it. */
export function readAssignments(path: string): Assignment[] {
  const lines = readTextFile(path).split('\n');
  const total = lines.length;
  const assignments: Assignment[] = [];
  for (let text = lines.shift(); text !== undefined; text = lines.shift()) {
    if (NOTHING.test(text)) continue;
    const line = total - lines.length;
    const [, name, rest = ''] = ASSIGNMENT.exec(text) ?? [];
    if (!name) throw faultAt(path, line, 'write NAME=value, or begin a comment with #');
    const quoted = /^["'`]/.test(rest);
    const value = quoted ? quotedValue(rest, lines, (problem) => faultAt(path, line, problem)) : rest.split('#')[0];
    assignments.push({ name, value: value?.trim() ?? '', line, cutShort: !quoted && /^[^#]*[^\s#]#/.test(rest) });
  }
  return assignments;
}
