import { ZxcvbnFactory } from '@zxcvbn-ts/core';
import { adjacencyGraphs, dictionary } from '@zxcvbn-ts/language-common';

export type Strength = 'short' | 'guessable' | 'fair' | 'strong';

const SHORTEST = 8;
/** The estimate slows sharply with length, and this much settles it. */
const JUDGED_LENGTH = 48;

const estimator = new ZxcvbnFactory({ dictionary, graphs: adjacencyGraphs });

/** Eight random characters, at an estimated 10⁸ guesses, just pass. Words from the address count as known. */
export function strengthOf(password: string, email: string): Strength {
  const characters = [...password.normalize('NFC')];
  if (characters.length < SHORTEST) return 'short';
  const known = [email, email.split('@')[0] ?? '', ...email.split(/[@.+_-]/), 'keyward'];
  const { guesses } = estimator.check(characters.slice(0, JUDGED_LENGTH).join(''), known);
  if (guesses < 1e8) return 'guessable';
  return guesses < 1e11 ? 'fair' : 'strong';
}
