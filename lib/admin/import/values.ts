import { tooDeepAt } from '@/lib/platform/config/text-file';
import { formsOf, plainName } from './fields';

/** Why one person or app is left out. It is no `Error`: a file can have a million, and none needs a stack. */
export class Unfit {
  constructor(readonly reason: string) {}
}

const LONGEST_QUOTE = 80;

export const quoted = (text: string): string =>
  JSON.stringify(text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}…` : text);

/** What databases and spreadsheets write for no value, or no date. "Null" and "Na" are names. */
const NOTHING = /^(NULL|null|\\N|#?N\/A|n\/a|NaN|-|\[\]|\{\}|000[01]-0[01]-0[01].*)$/;

/** Spaces, and what comes along unseen when text is pasted. */
const PADDING = /^[\s\u200b\u200e\u200f\u2060]+|(?<![\s\u200b\u200e\u200f\u2060])[\s\u200b\u200e\u200f\u2060]+$/g;

export function textOf(value: unknown): string {
  const text = typeof value === 'object' ? JSON.stringify(value) : String(value ?? '').replace(PADDING, '');
  return NOTHING.test(text) ? '' : text.replaceAll('\u00a0', ' ');
}

const YES =
  /^(true|t|yes|y|1|1[.,]0|on|x|[✓✔☑✅]\uFE0F?|vrai|oui|o|wahr|ja|j|verdadero|s[ií]?|enabled|active|actif|aktiv|activ[oa]|verified)$/iu;
const NO =
  /^(false|f|no|n|0|0[.,]0|off|[☐❌]|faux|non|falsch|nein|falso|none|disabled|inactive|inactif|inaktiv|inactiv[oa]|unverified)$/iu;

/** Undefined for anything but a yes or a no. */
export const answerIn = (text: string): boolean | undefined => YES.test(text) || (NO.test(text) ? false : undefined);

/** Undefined where the file does not say. */
export function flagOf(value: unknown, meaning: string): boolean | undefined {
  const text = textOf(value);
  const answer = answerIn(text);
  if (answer !== undefined || !text) return answer;
  throw new Unfit(`${quoted(text)} does not say whether they are ${meaning}: write true or false`);
}

const STATUSES = {
  enabled: `active enabled allowed invited pending staged provisioned confirmed verified recovery passwordexpired initial
    actif enposte invite enattente aktiv aktiviert eingeladen activo activa habilitado invitado alta`,
  disabled: `inactive disabled deactivated suspended blocked banned locked lockedout archived terminated left former
    offboarded resigned retired expired inactif desactive suspendu bloque archive parti sorti inaktiv deaktiviert gesperrt
    archiviert ausgetreten ausgeschieden inactivo inactiva desactivado deshabilitado suspendido bloqueado archivado baja
    notactive nonactif nichtaktiv noactivo dismissed fired separated departed leaver licencie demissionnaire radie gekundigt
    ehemalig entlassen despedido cesado jubilado`,
  deleted: 'deleted removed deprovisioned supprime geloscht eliminado borrado',
  unverified: 'unverified unconfirmed nonverifie unbestatigt sinverificar noverificado',
};

export type Status = keyof typeof STATUSES;

const STATUS_WORDS = new Map(
  Object.entries(STATUSES).flatMap(([status, words]) => words.split(/\s+/).map((word) => [word, status as Status])),
);

/** Zitadel writes USER_STATE_ before its words. */
const statusOfWord = (text: string): Status | undefined =>
  formsOf(plainName(text).replace(/^userstate/, ''))
    .map((form) => STATUS_WORDS.get(form))
    .find(Boolean);

/** What parts a word from its reason or its date. A space alone does not: Baja California is a state too. */
const BEFORE_REMARK = /\s[-–—]\s|[:,;/]|\s(?=\d)|\s(?:by|on|since|par|le|depuis|von|am|seit|por|el|desde)\s/i;

/** A remark, as in "Terminated - voluntary", may follow only a word that keeps someone out. */
export function statusIn(text: string): Status | undefined {
  if (text.length > 100) return undefined;
  const whole = statusOfWord(text);
  if (whole || !BEFORE_REMARK.test(text)) return whole;
  const parts = text.split(BEFORE_REMARK).map(statusOfWord);
  return parts.find((status) => status === 'disabled' || status === 'deleted');
}

/** Active Directory's "never" is the largest 64-bit number, which a spreadsheet or JSON rounds. */
const NEVER = /^(never|jamais|nie|nunca|9[.,]?22337\d*(e\+18)?)$/i;

/** For a field that holds a date, a secret or a list where it applies, and nothing or a "no" where it does not. */
export function isSet(value: unknown): boolean {
  const text = textOf(value);
  return text !== '' && !NO.test(text) && !NEVER.test(text);
}

/** An object or a list, also where a cell holds it as JSON. */
export function structureOf(value: unknown): unknown {
  if (typeof value !== 'string' || !/^\s*[[{]/.test(value) || tooDeepAt(value) >= 0) return value;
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
    ? list.map((item) => Object(item).name ?? Object(item).display ?? item)
    : textOf(value)
        .replace(/^[[{](.*)[\]}]$/s, '$1')
        .split(/[,;|\n]/)
        .map((item) => item.trim().replace(/^(["'])(.*)\1$/, '$2'));
  return items.map(textOf).filter(Boolean);
}

/** Active Directory counts tenths of a microsecond from 1601. */
const fromFileTime = (text: string): number => Number(text.replace(',', '.')) / 10_000 + Date.UTC(1601, 0);

/** The moments that a date may mean: a spreadsheet rewrites dates in an order that cannot be told. */
function momentsOf(text: string): number[] {
  if (/^\d{4}-\d\d-\d\d/.test(text) && !Number.isNaN(Date.parse(text))) return [Date.parse(text)];
  if (/^(\d{18}|\d[.,]\d+e\+17)$/i.test(text)) return [fromFileTime(text)];
  const [, a = 0, b = 0, year] = /^(\d\d?)[./-](\d\d?)[./-](\d{4})\b/.exec(text)?.map(Number) ?? [];
  if (year)
    return [a <= 12 && Date.UTC(year, a - 1, b), b <= 12 && Date.UTC(year, b - 1, a)].filter((one) => one !== false);
  const some = Number(/(?<![\d.,])\d{4}(?!\d)/.exec(text)?.[0]);
  return some ? [Date.UTC(some, 0), Date.UTC(some + 1, 0)] : [];
}

export const isDate = (value: unknown): boolean => /^(\d{4}-\d\d-\d\d|\d\d?[./-]\d\d?[./-]\d{4})/.test(textOf(value));

/** Undefined unless every reading of the date agrees. */
export function isFuture(value: unknown): boolean | undefined {
  const text = textOf(value);
  if (/^infinity$/i.test(text) || NEVER.test(text)) return true;
  if (!isSet(text)) return false;
  const verdicts = new Set(momentsOf(text).map((moment) => moment > Date.now()));
  return verdicts.size === 1 ? verdicts.has(true) : undefined;
}
