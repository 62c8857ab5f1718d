import { oddBytes, oddNumber, oddText, oddValue } from './odd-values';

const isContainer = (value) => Array.isArray(value) || value?.constructor === Object;

function childSchema(schema = {}, key) {
  const members = schema.anyOf ?? schema.oneOf ?? [schema];
  return members.map((member) => member.properties?.[key] ?? member.prefixItems?.[key] ?? member.items).find(Boolean);
}

/** The keys that lead to each value inside another. */
function pathsIn(value) {
  if (!isContainer(value)) return [];
  const keys = Object.keys(value).slice(0, 20);
  return keys.flatMap((key) => [[key], ...pathsIn(value[key]).map((path) => [key, ...path])]);
}

function oddOfSameType(random, value, schema) {
  if (typeof value === 'string') return oddText(random, value, schema);
  if (typeof value === 'number') return oddNumber(random, schema);
  if (Buffer.isBuffer(value)) return oddBytes(random, value);
  if (Array.isArray(value)) {
    // Thousands of copies of what is huge already would not fit in a string.
    const isHuge = JSON.stringify(value[0] ?? null).length > 1000;
    return Array(random.pick(isHuge ? [0, 2] : [0, 2, 50, 2000])).fill(value[0]);
  }
  if (isContainer(value)) return { ...value, [random.chance(0.5) ? 'extra' : oddText(random)]: oddValue(random) };
  return oddValue(random);
}

function replace(value, [key, ...rest], schema, change) {
  if (key === undefined) return change(value, schema);
  const changed = replace(value[key], rest, childSchema(schema, key), change);
  return Array.isArray(value) ? value.with(Number(key), changed) : { ...value, [key]: changed };
}

/** A copy in which one value, at any depth, is odd, of the wrong type, or missing. */
export function spoil(random, value, schema) {
  return replace(value, random.pick([[], ...pathsIn(value)]), schema, (sound, itsSchema) => {
    if (random.chance(0.7)) return oddOfSameType(random, sound, itsSchema);
    return random.chance(0.2) ? undefined : oddValue(random);
  });
}
