import { JSONParser, type ParsedElementInfo, TokenType } from '@streamparser/json';
import { OperatorError } from '@/lib/platform/config/operator-error';
import { faultAt } from '@/lib/platform/config/text-file';
import { type Entry, type Field, type Fields, findFields, plainName } from './fields';
import { quoted, textOf } from './values';

type Members = Record<string, unknown>;

/** The members under which a realm, or the answer of an API, lists people or apps. */
const LISTS = new Map<string, 'user' | 'client'>([
  ...['users', 'federatedusers', 'people', 'data', 'results'].map((name) => [name, 'user'] as const),
  ['clients', 'client'],
]);

const isObject = (value: unknown): value is Members =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

const listed = (key: unknown): 'user' | 'client' | undefined =>
  typeof key === 'string' ? LISTS.get(plainName(key)) : undefined;

/** Most people in a file have the same members as the one before. */
let last: { names: string; found: [Field, number][] } = { names: '[]', found: [] };

function fieldsOf(user: Members): Fields {
  const [keys, values] = [Object.keys(user), Object.values(user)];
  const names = JSON.stringify(keys);
  if (names !== last.names) last = { names, found: findFields(keys, 'json') };
  const fields: Fields = Object.fromEntries(last.found.map(([field, position]) => [field, values[position]]));
  // Auth0's export with password hashes has the database's id. The `sub` that apps got has a prefix.
  if (isObject(fields.id) && fields.id.$oid) fields.id = `auth0|${textOf(user.alt_id) || textOf(fields.id.$oid)}`;
  return fields;
}

/** Picks people and apps out of the values as the parser finishes them, and lets go of each. */
class Picker {
  entries: Entry[] = [];
  realms: string[] = [];
  /** Whether anything shows that this file is about people. */
  isExport = false;
  counts = { user: 0, client: 0 };

  take({ value, parent, stack }: ParsedElementInfo, line: number): void {
    if (parent !== undefined && !Array.isArray(parent)) return;
    const depth = stack.length - (Array.isArray(stack[1]?.value) ? 1 : 0);
    const isOutermost = stack.length <= 1;
    const list = depth === 2 ? stack.at(-1) : undefined;
    const kind = list && isObject(list.value) && listed(list.key);
    if (!isOutermost && (!kind || 'address' in fieldsOf(list.value as Members))) return;
    if (parent) parent.length = 0;
    if (kind) this.#add(kind, value, line);
    else if (parent || !Array.isArray(value)) this.#addOutermost(value, line);
  }

  #addOutermost(value: unknown, line: number): void {
    const members = isObject(value) && !('address' in fieldsOf(value)) ? Object.entries(value) : [];
    const [, realm] = members.find(([key]) => plainName(key) === 'realm') ?? [];
    if (typeof realm === 'string') {
      this.isExport = true;
      if (!this.realms.includes(realm)) this.realms.push(realm);
    } else if (!members.some(([key, member]) => listed(key) && Array.isArray(member))) this.#add('user', value, line);
  }

  #add(kind: 'user' | 'client', value: unknown, line: number): void {
    const where = `line ${line}, ${kind} ${++this.counts[kind]}`;
    if (kind === 'client') this.entries.push({ kind: 'app', where, client: value });
    else if (!isObject(value)) this.entries.push({ kind: 'skipped', where, reason: 'it is not an object' });
    else {
      const fields = fieldsOf(value);
      this.isExport ||= 'address' in fields || 'username' in value;
      this.entries.push({ kind: 'person', where, fields });
    }
  }
}

/** People as an array or one object a line, or Keycloak's realms. */
export async function* readJson(path: string, text: AsyncIterable<string>): AsyncGenerator<Entry> {
  const [parser, picker] = [new JSONParser({ separator: '' }), new Picker()];
  const opened: number[] = [];
  let [line, begun] = [1, 1];
  parser.onToken = ({ token }) => {
    if (token === TokenType.LEFT_BRACE) opened.push(line);
    begun = (token === TokenType.RIGHT_BRACE && opened.pop()) || line;
  };
  parser.onValue = (element) => picker.take(element, begun);
  let problem = 'this is not valid JSON';
  // The parser's own message quotes the text, which may hold a secret.
  parser.onError = () => {
    // A whole export may be on one line.
    const { user } = picker.counts;
    throw faultAt(path, line, user > 0 ? `${problem}, after user ${user}` : problem);
  };

  for await (const piece of text) {
    for (const [part] of piece.matchAll(/[^\n]*\n|[^\n]+/g)) {
      parser.write(part);
      if (part.endsWith('\n')) line++;
    }
    yield* picker.entries.splice(0);
  }
  problem = 'the JSON ends too soon';
  parser.end();
  yield* picker.entries;

  if (!picker.isExport && picker.counts.user > 0) {
    throw new OperatorError(`${path} is JSON, but neither a Keycloak export nor a list of people with an "email".`);
  }
  if (picker.realms.length > 1) {
    const reason = `the realms ${picker.realms.map(quoted).join(', ')} become one, and so do groups of the same name`;
    yield { kind: 'warning', where: 'the file', reason };
  }
}
