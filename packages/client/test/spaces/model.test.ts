import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import * as fc from 'fast-check';
import { afterAll, afterEach, expect, test, vi } from 'vitest';
import * as library from '../../src/spaces.ts';
import { run, scenarios } from './model.ts';

/** For a longer search, give other numbers in the environment. */
const { SPACES_SEED = 26, SPACES_RUNS = 10 } = process.env;
const runs = { seed: Number(SPACES_SEED), numRuns: Number(SPACES_RUNS), unbiased: true };
const folder = mkdtempSync(join(tmpdir(), 'keyward-mutants-'));

const property = (subject, isHonest, tally) =>
  fc.asyncProperty(scenarios(isHonest), (steps) => run(subject, steps, isHonest, tally));

afterEach(() => vi.useRealTimers());
afterAll(() => rmSync(folder, { recursive: true }));

test('against a lying store, nobody reads or writes more than the threat model admits', { timeout: 0 }, async () => {
  const tally = {};
  await fc.assert(property(library, false, tally), runs);
  const happened = [
    'write',
    'remove',
    'redeem',
    'copySeal',
    'decoy',
    'forgeEntry',
    'rolled_back',
    'invalid_log',
    'displaced',
  ];
  expect(Object.keys(tally)).toEqual(
    expect.arrayContaining([...happened, 'forged record refused', 'record kept from a key']),
  );
});

test('with an honest store, every present member also reads everything', { timeout: 0 }, async () => {
  const tally = {};
  await fc.assert(property(library, true, tally), runs);
  expect(tally['record read by a member']).toBeGreaterThan(50);
});

/** The library, built with each match of `rule` in one file replaced. */
async function mutant(file, rule, replacement) {
  const path = join(import.meta.dirname, '../../src/spaces', file);
  const source = readFileSync(path, 'utf8');
  const contents = source.replace(rule, replacement);
  expect(contents).not.toBe(source);
  const outfile = join(folder, `${crypto.randomUUID()}.mjs`);
  const setup = ({ onLoad }) =>
    onLoad({ filter: /\.ts$/ }, (loaded) => (loaded.path === path ? { contents, loader: 'ts' } : undefined));
  const entryPoints = [join(import.meta.dirname, '../../src/spaces.ts')];
  await build({ entryPoints, outfile, bundle: true, format: 'esm', plugins: [{ name: 'mutation', setup }] });
  return import(pathToFileURL(outfile).href);
}

test.each([
  [
    'the spent-epoch rule',
    'state.ts',
    /spent: before\.spent \|\| [^}]+/,
    'spent: before.spent',
    /read more than|forged record/,
  ],
  ["the seal's binding", 'seals.ts', /, binding\)/, ')', /read more than/],
  ['the acceptance check', 'standing.ts', /(const hasAccepted = .*=>)/, '$1 true ||', /never accepted/],
  [
    'a new key for each attempt',
    'epochs.ts',
    /const key = randomBytes\(32\)/,
    'const key = (newEpoch[signingKey + state.epoch] ??= randomBytes(32))',
    /read more than/,
  ],
])('the model fails the library without %s', async (_, file, rule, replacement, violation) => {
  const subject = await mutant(file, rule, replacement);
  const failed = fc.assert(property(subject, true), { ...runs, numRuns: 200, endOnFailure: true });
  await expect(failed).rejects.toMatchObject({ cause: { message: expect.stringMatching(violation) } });
});
