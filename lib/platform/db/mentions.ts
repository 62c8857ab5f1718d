import { and, type Column, like, type SQL, sql } from 'drizzle-orm';

const MOST_WORDS = 8;

/**
 * Without accents and with ASCII in lower case. The migration that makes the trigram index `identities_search` has the
 * same expression, and PostgreSQL uses the index only while the two agree.
 */
const searchText = (first: Column, second: Column): SQL => sql`lower(regexp_replace(
  normalize(${first} || chr(10) || ${second}, nfd), '[\\u0300-\\u036f]', '', 'g') collate "C")`;

const fold = (text: string): string =>
  text
    .normalize('NFD')
    .replace(/[\u0300-\u036f]/g, '')
    .replace(/[A-Z]/g, (letter) => letter.toLowerCase());

/** A backslash makes any sign plain, to `like` and in a regular expression. */
const escapeSigns = (text: string): string => text.replace(/[ -/:-@[-`{-~]/g, '\\$&');

/** A keyboard gives one of each, and a phone or a word processor another. */
const SAME_SIGNS = [[..."'’‘ʼ`´"], [...'-‐‑– ']];

/** Which letters beyond ASCII a database can put in lower case depends on its locale, so the pattern lists the cases. */
function spellingsOf(character: string): string[] {
  const upper = character.toUpperCase();
  // A sigma has another lower case at the end of a word.
  const cases = [character, upper, upper.toLowerCase(), `a${upper}`.toLowerCase().slice(1)];
  return SAME_SIGNS.find((signs) => signs.includes(character)) ?? [...new Set(cases.map(fold))];
}

function hasWord(text: SQL, word: string): SQL {
  const spellings = [...word].map(spellingsOf);
  // The index gets more out of `like`.
  if (spellings.every(({ length }) => length === 1)) return like(text, `%${escapeSigns(word)}%`);
  return sql`${text} ~ ${spellings.map((ways) => `(?:${ways.map(escapeSigns).join('|')})`).join('')}`;
}

/** Each word of the text is part of one of the columns, in any order, and whatever its case and accents. */
export function mentions(typed: string, ...columns: [Column, Column]): SQL | undefined {
  const words = fold(typed).split(/,?\s+/, MOST_WORDS);
  return and(...words.map((word) => hasWord(searchText(...columns), word)));
}
