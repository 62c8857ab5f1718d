/** Why one person or app is left out. It is no `Error`: a file can have a million, and none needs a stack. */
export class Unfit {
  constructor(readonly reason: string) {}
}

const LONGEST_QUOTE = 80;

export const quoted = (text: string): string =>
  JSON.stringify(text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}…` : text);

/** What databases and spreadsheets write for no value. "Null" and "Na" are names. */
const NOTHING = /^(NULL|null|\\N|#?N\/A|n\/a|NaN|-|\[\]|\{\})$/;

/** Spaces, and what comes along unseen when text is pasted. */
const PADDING = /^[\s\u200b\u200e\u200f\u2060]+|(?<![\s\u200b\u200e\u200f\u2060])[\s\u200b\u200e\u200f\u2060]+$/g;

export function textOf(value: unknown): string {
  const text = typeof value === 'object' ? JSON.stringify(value) : String(value ?? '').replace(PADDING, '');
  return NOTHING.test(text) ? '' : text.replaceAll('\u00a0', ' ');
}

const YES = /^(true|t|yes|y|1|1\.0|on|x|✓|vrai|oui|wahr|ja|verdadero|s[ií]|enabled|active|verified)$/i;
const NO = /^(false|f|no|n|0|0\.0|off|faux|non|falsch|nein|falso|none|disabled|inactive|unverified)$/i;

/** Undefined where the file does not say. */
export function flagOf(value: unknown, meaning: string): boolean | undefined {
  const text = textOf(value);
  if (!text) return undefined;
  if (YES.test(text) || NO.test(text)) return YES.test(text);
  throw new Unfit(`${quoted(text)} does not say whether they are ${meaning}: write true or false`);
}

/** For a field that holds a date, a secret or a list where it applies, and nothing or a "no" where it does not. */
export function isSet(value: unknown): boolean {
  const text = textOf(value);
  return text !== '' && !NO.test(text);
}

/** An object or a list, also where a cell holds it as JSON. */
export function structureOf(value: unknown): unknown {
  if (typeof value !== 'string' || !/^\s*[[{]/.test(value)) return value;
  try {
    return JSON.parse(value);
  } catch {
    return value;
  }
}

/** A JSON list, a PostgreSQL array, or text with commas, semicolons, bars or line breaks. */
export function listOf(value: unknown): string[] {
  const list = structureOf(value);
  const items = Array.isArray(list)
    ? list.map((item) => Object(item).name ?? item)
    : textOf(value)
        .replace(/^[[{](.*)[\]}]$/s, '$1')
        .split(/[,;|\n]/)
        .map((item) => item.trim().replace(/^(["'])(.*)\1$/, '$2'));
  return items.map(textOf).filter(Boolean);
}

/** A spreadsheet rewrites dates in an order that cannot be told, so of those only the year is believed. */
export function isFuture(value: unknown): boolean | undefined {
  const text = textOf(value);
  if (!isSet(text)) return false;
  if (/^infinity$/i.test(text)) return true;
  const moment = /^\d{4}-\d\d-\d\d/.test(text) ? Date.parse(text) : Number.NaN;
  if (!Number.isNaN(moment)) return moment > Date.now();
  const [year, thisYear] = [
    Number(/(?<![\d.,])\d{4}(?!\d)|(?<=\.\d\d?\.)\d{4}/.exec(text)?.[0]),
    new Date().getFullYear(),
  ];
  return year && year !== thisYear ? year > thisYear : undefined;
}
