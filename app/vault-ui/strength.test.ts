import { expect, test } from 'vitest';
import { strengthOf } from './strength';

test.each([
  ['', 'short'],
  ['x7#Kq2!', 'short'],
  ['🔑🗝🔐🔒', 'short'],
  ['password', 'guessable'],
  ['P@ssw0rd2024', 'guessable'],
  ['qwertyuiop123', 'guessable'],
  ['a'.repeat(10_000), 'guessable'],
  ['zq.vrellick@example.com', 'guessable'],
  ['vrellick123', 'guessable'],
  ['administration', 'guessable'],
  ['anticonstitutionnellement', 'guessable'],
  ['Anticonstitutionnellement1!', 'guessable'],
  ['antidisestablishmentarianism', 'guessable'],
  ['bibliothèque', 'guessable'],
  ['bibliothèque'.normalize('NFD'), 'guessable'],
  ['developpement', 'guessable'],
  ['Maximilien', 'guessable'],
  ['Fitzpatrick', 'guessable'],
  ['otterlampgraveltuesday', 'strong'],
  ['loutre lampe gravier mardi', 'strong'],
  ['x7#Kq2!m', 'fair'],
  ['otter lamp gravel tuesday', 'strong'],
])('case %#', (password, strength) => {
  expect(strengthOf(password, 'zq.vrellick@example.com')).toBe(strength);
});
