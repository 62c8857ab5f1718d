import { OperatorError } from '@/lib/platform/config/operator-error';
import { ApiError } from '@/lib/platform/http/errors';
import {
  ADDRESS_FIELDS,
  type Field,
  type Fields,
  isSign,
  type Meaning,
  meaningOf,
  plainName,
  STAND_INS,
  WHEN_DATED,
} from './fields';
import { answerIn, isDate, quoted, statusIn, textOf } from './values';

/** The position of each column that is read, with its meaning. */
export type Layout = [Field, number][];

/** How many names are watched. A file may have other members in each row. */
const MOST_NAMES = 1000;

/** Keycloak gives everyone this moment, which is usually 0. */
const NO_ANSWERS = ['notBefore'];

const LEAVING: Field[] = [
  'enabled',
  'disabled',
  'disabledAt',
  'bannedUntil',
  'leftOn',
  'accountControl',
  'status',
  'state',
];

/** Exports that may leave out who is banned, by a column that only they have. */
const SILENT_EXPORTS = {
  verifiedemailaddresses: "Clerk's CSV",
  passwordsetdate: "Auth0's export with password hashes",
  userprincipalname: "this directory's export",
};

function readMap(text: string): [column: string, { typed: string; meaning?: Meaning }] {
  const [, name = '', typed = ''] = /^([^=]*)=(.*)$/s.exec(text) ?? [];
  const field = meaningOf(plainName(name))?.field;
  if (!plainName(typed) || !(field || plainName(name) === 'ignore')) {
    const fields =
      'email, id, name, groups, locale, verified, enabled, disabled, left-on, deleted, status, mfa or ignore';
    throw new ApiError('bad_request', 'unknown', `--map: write field=column, with a field such as ${fields}`);
  }
  return [plainName(typed), { typed, meaning: field && { field, rank: -1 } }];
}

const holderOf = (path: string): string => /^.+\./.exec(path)?.[0] ?? '';

/** A member of a member, as in "identity.active", is about something else, unless it is a sign beside the address. */
function meaningOfMember(path: string, addressPath: string): Meaning | undefined {
  const holder = holderOf(path);
  if (holder && holder !== holderOf(addressPath)) return undefined;
  const meaning = meaningOf(plainName(path.slice(holder.length)));
  return meaning && (!holder || isSign(meaning.field)) ? meaning : undefined;
}

/** Says what the columns or JSON members of one export mean, and watches those that it does not know. */
export class Columns {
  readonly #mapped: Map<string, ReturnType<typeof readMap>[1]>;
  readonly #seen = new Set<string>();
  readonly #read = new Set<Field>();
  /** For each unread column: its values that are a yes or a no, less those that are something else. */
  readonly #answers = new Map<string, number>();
  readonly #unknownStates = new Set<string>();

  /** Each of the `maps` is `field=column`. */
  constructor(maps: string[] = []) {
    this.#mapped = new Map(maps.map(readMap));
  }

  isMapped(name: string): boolean {
    return this.#mapped.has(plainName(name));
  }

  layoutOf(names: string[], kind: 'table' | 'json'): Layout {
    const plain = names.map(plainName);
    const address = names.find((name) => this.#mapped.get(plainName(name))?.meaning?.field === 'address') ?? '';
    const found = plain
      .flatMap((name, position) => {
        const known = kind === 'json' ? meaningOfMember(names[position] ?? '', address) : meaningOf(name);
        const meaning = this.#mapped.has(name) ? this.#mapped.get(name)?.meaning : known;
        return meaning ? { ...meaning, position } : [];
      })
      .sort((a, b) => a.rank - b.rank);
    const layout: Layout = found
      .filter((one) => isSign(one.field) || one === found.find(({ field }) => field === one.field))
      .map(({ field, position }) => [field, position]);
    if (kind === 'json' || layout.some(([field]) => ADDRESS_FIELDS.includes(field))) return layout;
    const standIn = STAND_INS.find((name) => plain.includes(name) && !this.#mapped.has(name));
    return standIn ? [...layout, ['address', plain.indexOf(standIn)]] : layout;
  }

  /** Returns a function that reads the values of one person with these names. */
  reader(names: string[], layout: Layout): (values: unknown[]) => Fields {
    for (const name of names) if (this.#seen.size < MOST_NAMES || this.isMapped(name)) this.#seen.add(plainName(name));
    for (const [field] of layout) this.#read.add(field);
    const read = new Set(layout.map(([, position]) => position));
    const unread = [...names.entries()].filter(
      ([position, name]) => !read.has(position) && !this.isMapped(name) && !NO_ANSWERS.includes(name),
    );
    return (values) => {
      for (const [position, name] of unread) this.#watch(name, values[position]);
      const fields: Record<string, unknown> = {};
      for (const [named, position] of layout) {
        const value = values[position];
        const field = (named in WHEN_DATED && isDate(value) && WHEN_DATED[named]) || named;
        fields[field] = isSign(field) ? [...((fields[field] ?? []) as unknown[]), value] : value;
      }
      for (const text of (fields as Fields).state?.map(textOf) ?? []) {
        if (text && !statusIn(text) && this.#unknownStates.size < 10) this.#unknownStates.add(text);
      }
      return fields;
    };
  }

  #watch(name: string, value: unknown): void {
    const text = typeof value === 'object' ? '' : textOf(value);
    if (!text || (this.#answers.size >= MOST_NAMES && !this.#answers.has(name))) return;
    const isAnswer = answerIn(text) !== undefined || statusIn(text) !== undefined;
    this.#answers.set(name, (this.#answers.get(name) ?? 0) + (isAnswer ? 1 : -1));
  }

  /** Once all is read. Throws if a column that the operator named was never met. */
  *warnings(path: string): Generator<string> {
    for (const [name, { typed }] of this.#mapped) {
      if (!this.#seen.has(name)) throw new OperatorError(`${path} has no column ${quoted(typed)}, which --map names.`);
    }
    for (const [name, balance] of this.#answers) {
      if (balance < 0) continue;
      const column = quoted(name.trim());
      yield `${column} holds yes or no, and is not read: if it says who has left, add --map disabled=${column} or --map enabled=${column}`;
    }
    if (this.#unknownStates.size > 0) {
      const states = [...this.#unknownStates].map(quoted).join(', ');
      yield `states such as ${states} are not taken to mean that someone has left: if one does, write disabled`;
    }
    const [, silent] = Object.entries(SILENT_EXPORTS).find(([name]) => this.#seen.has(name)) ?? [];
    if (silent && !LEAVING.some((field) => this.#read.has(field))) {
      yield `${silent} does not say who is banned or locked, so they come in enabled: add a column "disabled"`;
    }
    if (this.#read.has('id') && (this.#read.has('principalName') || this.#seen.has('objectid'))) {
      yield "Entra's object id is not the sub that it gave to apps: only apps that know people by the claim oid keep their users";
    }
  }
}
