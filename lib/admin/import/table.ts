import { pipeline } from 'node:stream';
import { CsvError, type Options, parse } from 'csv-parse';
import { parse as parseAll } from 'csv-parse/sync';
import { normaliseEmail } from '@/lib/people/identities/email';
import { OperatorError } from '@/lib/platform/config/operator-error';
import { faultAt } from '@/lib/platform/config/text-file';
import type { Columns, Layout } from './columns';
import { ADDRESS_FIELDS, type Entry, type Fields, plainName } from './fields';
import { quoted } from './values';

const DELIMITERS = [',', ';', '\t', '|'];
const HEADER_WITHIN = 100;
const LONGEST_ROW = 1024 * 1024;
const OPEN_QUOTE = 'a quote opens in this row and is not closed';
const TOO_LONG = `this row is over 1 MiB long, or ${OPEN_QUOTE}`;

const DIALECT: Options = {
  record_delimiter: '\n',
  relax_column_count: true,
  relax_quotes: true,
  ltrim: true,
  max_record_size: LONGEST_ROW,
};

interface Header {
  names: string[];
  layout: Layout;
  address: number;
}

function headerOf(names: string[], columns: Columns): Header | undefined {
  const layout = columns.layoutOf(names, 'table');
  const [, address] = layout.find(([field]) => ADDRESS_FIELDS.includes(field)) ?? [];
  return address === undefined ? undefined : { names, layout, address };
}

/** The row and the delimiter that give the most known names. A title may hold one of those words too. */
function findHeader(head: string, columns: Columns): { delimiter: string; row: number; header: Header } | undefined {
  const candidates = DELIMITERS.flatMap((delimiter) =>
    parseAll(head, { ...DIALECT, delimiter, to: HEADER_WITHIN, skip_records_with_error: true }).flatMap(
      (cells, row) => {
        const header = cells.some((cell) => normaliseEmail(cell)) ? undefined : headerOf(cells, columns);
        return header ? { delimiter, row, header } : [];
      },
    ),
  );
  return candidates.sort((a, b) => b.header.layout.length - a.header.layout.length || a.row - b.row)[0];
}

function* checkHeader(path: string, line: number, { names, layout }: Header, columns: Columns): Generator<Entry> {
  const plain = names.map(plainName);
  for (const [, position] of layout) {
    if (plain.lastIndexOf(plain[position] ?? '') === position) continue;
    throw faultAt(path, line, `two columns are named ${quoted(names[position] ?? '')}: remove or rename one`);
  }
  const unread = names.filter(
    (name, index) => name.trim() && !columns.isMapped(name) && !layout.some(([, position]) => position === index),
  );
  if (unread.length === 0) return;
  const reason = `these columns are not read: ${unread.map((name) => quoted(name.trim())).join(', ')}`;
  yield { kind: 'warning', where: `line ${line}`, reason };
}

/** Files that were joined keep the header of each, perhaps in another order. */
function repeats(header: Header, cells: string[]): boolean {
  if (cells[header.address]?.includes('@')) return false;
  const spelling = (names: string[]): string => names.map(plainName).filter(Boolean).sort().join();
  return spelling(cells) === spelling(header.names);
}

/** A stray quote runs on to the next one, and would take the people in between with it. */
function swallowsRows(cells: string[], { names }: Header, delimiter: string): boolean {
  const isRow = (text: string): boolean => text.includes('@') && text.split(delimiter).length >= names.length;
  const isUnbalanced = (cell: string): boolean => cell.startsWith('"') && cell.includes('@');
  return cells.some((cell) => cell.includes('\n') && (isUnbalanced(cell) || cell.split('\n').slice(1).some(isRow)));
}

/** Exports keep a spreadsheet from reading text as a formula with `="…"` or, as Auth0 does, an apostrophe before each. */
function unescaped(cell: string, isMarked: boolean): string {
  const text = cell.trim().replace(/^=?"([^"]*)"$/, '$1');
  return isMarked ? text.replace(/^'(.*?)'?$/s, '$1') : text;
}

function entryOf(where: string, cells: string[], { names, address }: Header, read: (cells: string[]) => Fields): Entry {
  if (/^#(?!\d+$)/.test(cells[0] ?? '')) return { kind: 'skipped', where, reason: 'it begins with #, like a comment' };
  const width = names.findLastIndex((name) => name.trim()) + 1;
  if (cells.slice(width).some((cell) => cell.trim())) {
    const reason = `it has more cells than the header's ${width}: name each column, and quote a cell that holds a separator`;
    return { kind: 'skipped', where, reason };
  }
  const isMarked = cells[address]?.startsWith("'") ?? false;
  return { kind: 'person', where, fields: read(cells.map((cell) => unescaped(cell, isMarked))) };
}

async function* rowsOf(
  path: string,
  text: AsyncIterable<string>,
  delimiter: string,
): AsyncGenerator<[number, string[]]> {
  // The parser runs ahead, and drops the rows that it holds when it fails. So lines are counted as it goes.
  const starts: number[] = [];
  let [line, unfinished] = [1, 0];
  // The parser's own limit does not count separators. The slack is for what waits in its buffers.
  async function* bounded(): AsyncGenerator<string> {
    for await (const chunk of text) {
      if (unfinished > LONGEST_ROW + 256 * 1024) throw faultAt(path, line, TOO_LONG);
      unfinished += chunk.length;
      yield chunk;
    }
  }
  const count = (cells: string[]): string[] => {
    unfinished = 0;
    starts.push(line);
    line += cells.join('').split('\n').length;
    return cells;
  };
  try {
    for await (const cells of pipeline(bounded(), parse({ ...DIALECT, delimiter, on_record: count }), () => {})) {
      yield [starts.shift() ?? line, cells];
    }
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const isTooLong = error.code === 'CSV_MAX_RECORD_SIZE';
    throw faultAt(path, line, isTooLong ? TOO_LONG : OPEN_QUOTE);
  }
}

/** CSV or TSV. `head` is how `text` begins. */
export async function* readTable(
  path: string,
  head: string,
  text: AsyncIterable<string>,
  columns: Columns,
): AsyncGenerator<Entry> {
  const found = findHeader(head, columns);
  if (!found) {
    throw new OperatorError(
      `${path} has no column of addresses. It must be JSON, or CSV with a header such as "email,name" in its first ` +
        `${HEADER_WITHIN} rows, parted by commas, semicolons or tabs. If the column has another name, give it with --map email=<name>.`,
    );
  }
  let { header } = found;
  let read = columns.reader(header.names, header.layout);
  let row = 0;
  let endsInRow = false;
  async function* watched(): AsyncGenerator<string> {
    for await (const chunk of text) {
      if (chunk) endsInRow = !chunk.endsWith('\n');
      yield chunk;
    }
  }
  const people = { whole: 0, short: 0, shortLast: 0 };
  for await (const [line, cells] of rowsOf(path, watched(), found.delimiter)) {
    const width = cells.length < header.names.length ? 'short' : 'whole';
    const isPerson = cells.some((cell) => cell.includes('@'));
    if (isPerson) people[width]++;
    people.shortLast = isPerson && width === 'short' ? line : 0;
    const [where, place] = [`line ${line}`, row++ - found.row];
    if (swallowsRows(cells, header, found.delimiter)) throw faultAt(path, line, OPEN_QUOTE);
    if (place < 0) {
      if (cells.some((cell) => normaliseEmail(cell)))
        yield { kind: 'skipped', where, reason: 'it is above the header' };
    } else if (place === 0) yield* checkHeader(path, line, header, columns);
    else if (repeats(header, cells)) {
      header = headerOf(cells, columns) ?? header;
      read = columns.reader(header.names, header.layout);
    } else if (cells.some((cell) => cell.trim())) yield entryOf(where, cells, header, read);
  }
  // Someone who types a file leaves cells off anywhere, and a program never does.
  if (endsInRow && people.shortLast && people.short === 1 && people.whole > 0)
    throw faultAt(
      path,
      people.shortLast,
      'the file seems cut short in this row: if it is whole, end it with a line break',
    );
}
