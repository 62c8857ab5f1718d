import { JSONParser, type ParsedElementInfo, TokenType } from '@streamparser/json';
import { OperatorError } from '@/lib/platform/config/operator-error';
import { DEEPEST_JSON, faultAt, TOO_DEEP } from '@/lib/platform/config/text-file';
import type { Columns } from './columns';
import { ADDRESS_FIELDS, type Entry, type Fields, plainName } from './fields';
import { quoted, textOf } from './values';

type Members = Record<string, unknown>;

/** The members under which a realm, or the answer of an API, lists people or apps. */
const LISTS = new Map<string, 'user' | 'client'>([
  ...['users', 'federatedusers', 'people', 'data', 'result', 'results', 'resources', 'value'].map(
    (name) => [name, 'user'] as const,
  ),
  ['clients', 'client'],
]);

const isObject = (value: unknown): value is Members =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

const listed = (key: unknown): 'user' | 'client' | undefined =>
  typeof key === 'string' ? LISTS.get(plainName(key)) : undefined;

/** The text that may pass without a person or an app. It is all held in memory. */
const LONGEST_STRETCH = 16 * 1024 * 1024;

/** How the answer of an API says that it has further pages, and how many people are on all of them. */
const NEXT_PAGE = /^(pagination|meta|links)?(next|nextpage|nextpagetoken|nextcursor|odatanextlink|hasmore)$/;
const TOTAL = /^(pagination|meta|details)?(count|total|totalcount|totalresults?|odatacount)$/;
const PAGE = /^(pagination|meta)?(page|current|currentpage)$/;
const PAGES = /^(pagination|meta)?(totalpages|lastpage|pagecount)$/;

/** With the members of its members, as `human.email.isVerified`. Keycloak wraps the value of each attribute in a list. */
function membersOf(object: Members, levels = 3): [string, unknown][] {
  const members = Object.entries(object);
  const inner = members.flatMap(([outer, value]) =>
    (isObject(value) && levels > 0 ? membersOf(value, levels - 1) : []).map(([name, one]): [string, unknown] => [
      `${outer}.${name}`,
      Array.isArray(one) && one.length === 1 ? one[0] : one,
    ]),
  );
  return [...members, ...inner];
}

/** Picks people and apps out of the values as the parser finishes them, and lets go of each. */
class Picker {
  entries: Entry[] = [];
  realms: string[] = [];
  /** Whether anything shows that this file is about people. */
  isExport = false;
  counts = { user: 0, client: 0 };
  /** What the last page of an API's answer says. */
  page: { hasNext?: boolean; total?: number } = {};
  /** Most people in a file have the same members as the one before. */
  #last?: { names: string; read(values: unknown[]): Fields };
  #holder?: { object: Members; isPerson: boolean };

  constructor(readonly columns: Columns) {}

  #isPerson(object: Members): boolean {
    const names = membersOf(object).map(([name]) => name);
    return this.columns.layoutOf(names, 'json').some(([field]) => ADDRESS_FIELDS.includes(field));
  }

  /** Whether a list belongs to one person, and so is no list of people. It is asked for each of its items. */
  #isPersonsOwn(holder: Members): boolean {
    if (holder !== this.#holder?.object) this.#holder = { object: holder, isPerson: this.#isPerson(holder) };
    return this.#holder.isPerson;
  }

  #fieldsOf(user: Members): Fields {
    const members = membersOf(user);
    const keys = members.map(([name]) => name);
    const names = JSON.stringify(keys);
    if (names !== this.#last?.names) {
      this.#last = { names, read: this.columns.reader(keys, this.columns.layoutOf(keys, 'json')) };
    }
    const fields = this.#last.read(members.map(([, value]) => value));
    // Auth0's export with password hashes has the database's id. The `sub` that apps got has a prefix.
    if (isObject(fields.id) && fields.id.$oid) fields.id = `auth0|${textOf(user.alt_id) || textOf(fields.id.$oid)}`;
    if (user.groups_obj === null) fields.groups ??= user.groups;
    return fields;
  }

  take({ value, parent, stack }: ParsedElementInfo, line: number): void {
    if (parent !== undefined && !Array.isArray(parent)) return;
    const depth = stack.length - (Array.isArray(stack[1]?.value) ? 1 : 0);
    const isOutermost = stack.length <= 1;
    const list = depth === 2 ? stack.at(-1) : undefined;
    const kind = list && isObject(list.value) && listed(list.key);
    if (!isOutermost && (!kind || this.#isPersonsOwn(list.value as Members))) return;
    if (parent) parent.length = 0;
    if (kind) this.#add(kind, value, line);
    else if (parent || !Array.isArray(value)) this.#addOutermost(value, line);
  }

  #addOutermost(value: unknown, line: number): void {
    const mayWrap = isObject(value) && Object.keys(value).some((key) => listed(key) || plainName(key) === 'realm');
    const members = mayWrap && !this.#isPerson(value) ? membersOf(value) : [];
    const named = (pattern: RegExp): unknown[] =>
      members.filter(([key]) => pattern.test(plainName(key))).map(([, member]) => member);
    const [realm] = named(/^realm$/);
    if (typeof realm === 'string') {
      this.isExport = true;
      if (!this.realms.includes(realm)) this.realms.push(realm);
    } else if (members.some(([key, member]) => listed(key) && Array.isArray(member))) {
      const most = (pattern: RegExp): number => Math.max(0, ...named(pattern).map(Number).filter(Boolean));
      const hasNext = named(NEXT_PAGE).some(Boolean) || most(PAGES) > Math.max(most(PAGE), 1);
      this.page = { hasNext, total: most(TOTAL) };
    } else this.#add('user', value, line);
  }

  #add(kind: 'user' | 'client', value: unknown, line: number): void {
    const where = `line ${line}, ${kind} ${++this.counts[kind]}`;
    if (kind === 'client') this.entries.push({ kind: 'app', where, client: value });
    else if (!isObject(value)) this.entries.push({ kind: 'skipped', where, reason: 'it is not an object' });
    else {
      const fields = this.#fieldsOf(value);
      this.isExport ||= ADDRESS_FIELDS.some((field) => field in fields) || 'username' in value;
      this.entries.push({ kind: 'person', where, fields });
    }
  }
}

/** People as an array or one object a line, or Keycloak's realms. */
export async function* readJson(path: string, text: AsyncIterable<string>, columns: Columns): AsyncGenerator<Entry> {
  const [parser, picker] = [new JSONParser({ separator: '' }), new Picker(columns)];
  const opened: number[] = [];
  let [line, begun, depth, stretch] = [1, 1, 0, 0];
  let problem = 'this is not valid JSON';
  parser.onToken = ({ token }) => {
    if (token === TokenType.RIGHT_BRACE || token === TokenType.RIGHT_BRACKET) depth--;
    if ((token === TokenType.LEFT_BRACE || token === TokenType.LEFT_BRACKET) && ++depth > DEEPEST_JSON) {
      problem = TOO_DEEP;
      throw new Error(problem);
    }
    if (token === TokenType.LEFT_BRACE) opened.push(line);
    begun = (token === TokenType.RIGHT_BRACE && opened.pop()) || line;
  };
  parser.onValue = (element) => picker.take(element, begun);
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
    stretch = picker.entries.length > 0 ? 0 : stretch + piece.length;
    if (stretch > LONGEST_STRETCH)
      throw faultAt(path, line, 'over 16 MiB of JSON have passed without a person or an app');
    yield* picker.entries.splice(0);
  }
  problem = 'the JSON ends too soon';
  parser.end();
  yield* picker.entries;

  if (!picker.isExport && picker.counts.user > 0) {
    throw new OperatorError(
      `${path} is JSON, but neither a Keycloak export nor a list of people with an "email". If the member has another name, give it with --map email=<name>.`,
    );
  }
  const { hasNext, total = 0 } = picker.page;
  const { user: found } = picker.counts;
  // Some APIs count only the people on the page.
  if (total > found || hasNext) {
    const share = total > found ? `${found} of ${total} people` : 'a page that is not the last';
    yield {
      kind: 'warning',
      where: 'the file',
      reason: `it holds only ${share}: fetch and import the other pages too`,
    };
  }
  if (picker.realms.length > 1) {
    const reason = `the realms ${picker.realms.map(quoted).join(', ')} become one, and so do groups of the same name`;
    yield { kind: 'warning', where: 'the file', reason };
  }
}
