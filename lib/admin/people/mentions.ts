import { like, type SQL, sql } from 'drizzle-orm';
import { identities } from '@/lib/people/identities/schema';

/**
 * Address and name, without accents and with ASCII in lower case. The migration that makes the trigram index
 * `identities_search` has the same expression, and PostgreSQL uses the index only while the two agree.
 */
const searchText = sql`lower(regexp_replace(
  normalize(${identities.email} || chr(10) || ${identities.displayName}, nfd), '[\\u0300-\\u036f]', '', 'g') collate "C")`;

const fold = (text: string): string =>
  text
    .normalize('NFD')
    .replace(/[\u0300-\u036f]/g, '')
    .replace(/[A-Z]/g, (letter) => letter.toLowerCase());

/** A backslash makes any sign plain, to `like` and in a regular expression. */
const escapeSigns = (text: string): string => text.replace(/[ -/:-@[-`{-~]/g, '\\$&');

/** Which letters beyond ASCII a database can put in lower case depends on its locale, so the pattern lists the cases. */
function anyCaseOf(character: string): string {
  const upper = character.toUpperCase();
  // A sigma has another lower case at the end of a word.
  const cases = [character, upper, upper.toLowerCase(), `a${upper}`.toLowerCase().slice(1)];
  return `(?:${[...new Set(cases.map(fold))].map(escapeSigns).join('|')})`;
}

/** The text is part of the address or the name, whatever its case and accents. */
export function mentions(typed: string): SQL {
  const text = fold(typed);
  const pattern = escapeSigns(text).replace(/\P{ASCII}/gu, anyCaseOf);
  // The index gets more out of `like`.
  return /^\p{ASCII}*$/u.test(text) ? like(searchText, `%${pattern}%`) : sql`${searchText} ~ ${pattern}`;
}
