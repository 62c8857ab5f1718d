import * as fc from 'fast-check';

const matches = new Map();

/** Finds some matches of each anchored pattern in a document, for `instanceOf` to choose from. */
export async function learnPatterns(document) {
  for (const [, quoted] of JSON.stringify(document).matchAll(/"pattern":("\^.*?\$")/g)) {
    const pattern = JSON.parse(quoted);
    if (matches.has(pattern)) continue;
    matches.set(pattern, await fc.sample(fc.stringMatching(new RegExp(pattern)), { seed: 1, numRuns: 8 }));
  }
}

const uuid = (random) =>
  random
    .bytes(15)
    .toString('hex')
    .replace(/(.{8})(.{4})(.{3})(.{3})/, '$1-$2-4$3-8$4-');

function text(random, { format, pattern }) {
  if (format === 'uuid') return uuid(random);
  return matches.has(pattern) ? random.pick(matches.get(pattern)) : `w${random.bytes(5).toString('hex')}`;
}

/** Of a union's members, one that agrees with what is known. */
function memberOf(random, members, known) {
  const agrees = ({ properties = {} }) =>
    Object.entries(properties).every(([name, field]) => !field.const || !known[name] || known[name] === field.const);
  return random.pick(members.filter(agrees));
}

function object(random, { properties = {}, required = [] }, known) {
  const wanted = Object.entries(properties).filter(
    ([name, schema]) =>
      !schema.not && (required.includes(name) || name === known.needs || random.chance(name in known ? 0.7 : 0.3)),
  );
  return Object.fromEntries(wanted.map(([name, schema]) => [name, field(random, name, schema, known)]));
}

function field(random, name, schema, known) {
  if (!(name in known)) return instanceOf(random, schema, known);
  const value = known[name];
  return typeof value === 'function' ? value(random) : value;
}

/** A value that fits a JSON Schema. `known` has, by field name, the values that only the server could tell, and as `needs` an optional field that the request needs. */
export function instanceOf(random, schema, known) {
  const members = schema.anyOf ?? schema.oneOf;
  if (members) return instanceOf(random, memberOf(random, members, known), known);
  if ('const' in schema) return schema.const;
  if (schema.enum) return random.pick(schema.enum);
  switch (random.pick([schema.type].flat())) {
    case 'object':
      return object(random, schema, known);
    case 'array':
      return (schema.prefixItems ?? [schema.items]).map((item) => instanceOf(random, item, known));
    case 'integer':
    case 'number':
      return Math.min(Math.max(schema.minimum ?? 1, 1) + random.integer(0, 3), schema.maximum ?? Infinity);
    case 'boolean':
      return random.chance(0.5);
    case 'null':
      return null;
    default:
      return text(random, schema);
  }
}
