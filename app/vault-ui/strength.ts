import { ZxcvbnFactory } from '@zxcvbn-ts/core';
import { adjacencyGraphs, dictionary as common } from '@zxcvbn-ts/language-common';
import { dictionary as en } from '@zxcvbn-ts/language-en';
import { dictionary as fr } from '@zxcvbn-ts/language-fr';

export type Strength = 'short' | 'guessable' | 'fair' | 'strong';

const SHORTEST = 8;
/** The estimate slows sharply with length, and this much settles it. */
const JUDGED_LENGTH = 48;

/** Whichever language the person reads: an attacker tries them all. */
const WORDS = [en, fr];

const estimator = new ZxcvbnFactory({
  dictionary: Object.assign({}, common, ...WORDS),
  graphs: adjacencyGraphs,
});

/** One run of letters, with at most a few other characters on either side. */
const ONE_WORD = /^(\P{L}{0,4})(\p{L}+(?:-\p{L}+)?)(\P{L}{0,4})$/u;

/** About how many words a language has, with all its rare ones and inflected forms. */
const ALL_WORDS = 3e5;

const RUN = 4;

/** In lower case and without accents, each between spaces. */
const spell = (words: string[]): string => ` ${words.join(' ')} `.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase();

const SPELLINGS = [
  spell([...en['commonWords-en'], ...en['wikipedia-en']]),
  spell([...fr['commonWords-fr'], ...fr['wikipedia-fr']]),
];

/** The dictionaries hold only common words. A rare one is still made of their runs of letters; joined words seldom are. */
function readsAsOneWord(letters: string): boolean {
  const word = spell([letters]);
  const runs = Array.from({ length: word.length - RUN + 1 }, (_, at) => word.slice(at, at + RUN));
  return SPELLINGS.some((known) => runs.every((run) => known.includes(run)));
}

/** Eight random characters, at an estimated 10⁸ guesses, just pass. Words from the address count as known. */
export function strengthOf(password: string, email: string): Strength {
  const characters = [...password.normalize('NFC')];
  if (characters.length < SHORTEST) return 'short';
  const judged = characters.slice(0, JUDGED_LENGTH).join('');
  const known = [email, email.split('@')[0] ?? '', ...email.split(/[@.+_-]/), 'keyward'];
  const [, before = '', letters = '', after = ''] = ONE_WORD.exec(judged) ?? [];
  const asWord = letters && readsAsOneWord(letters) ? ALL_WORDS * 10 ** (before + after).length : Infinity;
  const guesses = Math.min(estimator.check(judged, known).guesses, asWord);
  if (guesses < 1e8) return 'guessable';
  return guesses < 1e11 ? 'fair' : 'strong';
}
