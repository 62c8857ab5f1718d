import { Random } from '../generator/random';

/** For a test that `npm test` runs in part, and the faults suite in full: `test(title, SAMPLED, body)`. */
export const SAMPLED = { tag: '@sampled' };

export const IN_FULL = process.env.KEYWARD_TEST_SUITE === 'faults';

/** Choices that depend only on `name` and the run's seed. */
export const seeded = (name) => new Random(process.env.KEYWARD_TEST_SEED ?? 'sample', name);

/** In the faults suite all the items, and otherwise `count` of them, which `name` and the seed choose. */
export function sample(items, count, name) {
  if (IN_FULL) return items;
  const [random, left] = [seeded(name), [...items.keys()]];
  while (left.length > count) left.splice(left.indexOf(random.pick(left)), 1);
  return left.map((index) => items[index]);
}
