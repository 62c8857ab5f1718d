import { randomUUID } from 'node:crypto';
import { DatabaseSync } from 'node:sqlite';
import { OperatorError } from '@/lib/platform/config/operator-error';
import type { Newcomer } from './person';
import type { Evidence } from './signs';
import { Unfit } from './values';

export interface Remark {
  where: string;
  reason: string;
  email?: string;
}

/** The parts of the report that grow with the file. */
export interface Lists {
  skipped: Remark;
  warnings: Remark;
  /** `sub` is null for someone whom a dry run would add. */
  ids: { email: string; old_id: string; sub: string | null };
  had_second_factor: { email: string };
}

export interface Row extends Newcomer {
  /** The place in the export, by which the report is sorted. */
  position: number;
  /** The id that they get if they are added. */
  newId: string;
}

/** Someone who has left, by a row that is itself skipped. Whoever else has this address or id is disabled. */
export type Departure = Pick<Row, 'where' | 'position'> & Partial<Pick<Row, 'email' | 'oldId' | 'sub'>>;

/** A row that waits until the whole export has been read. */
interface WaitingRow {
  person: Newcomer;
  position: number;
  evidence: Evidence;
}

export const disabledBy = ({ where }: Departure): string =>
  `they are disabled, since ${where} says that they have left`;

const SCHEMA = `
  pragma journal_mode = off;
  pragma cache_size = -32768;
  create table people (
    position integer primary key, email text not null unique, id text unique, new_id text not null, json text not null);
  create table held (json text not null);
  create table departures (email text, id text, json text not null);
  create table lists (list text not null, position integer not null, json text not null);
  begin`;

/** What to throw for a failure of the worksheet's file, where the operator can mend it. */
export function worksheetFault(error: unknown): OperatorError | undefined {
  const { code, message } = Object(error);
  if (code !== 'ERR_SQLITE_ERROR') return undefined;
  return new OperatorError(
    `Cannot keep a temporary file (${message}): set TMPDIR to a folder with room for the export.`,
  );
}

function* inBatches<T>(stored: Iterable<Record<string, unknown>>, size: number): Generator<T[]> {
  const rows: T[] = [];
  for (const { json } of stored) if (rows.push(JSON.parse(String(json))) === size) yield rows.splice(0);
  if (rows.length > 0) yield rows;
}

/**
 * The people of an export and what there is to report, kept out of memory. SQLite moves a database without a name to
 * a private file once it outgrows its cache, and the file goes with the process, however that ends.
 */
export class Worksheet {
  readonly #database = new DatabaseSync('');
  readonly #statements = this.#database.createTagStore();
  readonly lengths: Record<keyof Lists, number> = { skipped: 0, warnings: 0, ids: 0, had_second_factor: 0 };
  people = 0;

  constructor() {
    this.#database.exec(SCHEMA);
  }

  hold(row: WaitingRow): void {
    this.#statements.run`insert into held values (${JSON.stringify(row)})`;
  }

  *held(): Generator<WaitingRow> {
    for (const { json } of this.#statements.iterate`select json from held order by rowid`)
      yield JSON.parse(String(json));
  }

  /** Throws `Unfit` for an address or an id that it already has. */
  add(person: Newcomer, position: number): void {
    const row: Row = { ...person, position, newId: person.sub ?? randomUUID() };
    const sql = this.#statements;
    const id = row.sub ?? row.oldId ?? null;
    const { changes } =
      sql.run`insert or ignore into people values (${position}, ${row.email}, ${id}, ${row.newId}, ${JSON.stringify(row)})`;
    if (changes) {
      this.people++;
      return;
    }
    const same = sql.get`select id, json from people where email = ${row.email}`;
    const first: Row = JSON.parse(String((same ?? sql.get`select json from people where id = ${id}`)?.json));
    if (!same) throw new Unfit(`${first.where} has the same id, with another address`);
    if (id !== null && same.id !== id) throw new Unfit(`${first.where} has the same address, with another id`);
    // Some lists have a row for each group of a person.
    const merged: Row = {
      ...first,
      groups: [...new Set([...first.groups, ...row.groups])],
      disabled: first.disabled || row.disabled,
      hadSecondFactor: first.hadSecondFactor || row.hadSecondFactor,
    };
    sql.run`update people set json = ${JSON.stringify(merged)} where position = ${first.position}`;
    throw new Unfit(`${first.where} is the same person, who gets the groups of both`);
  }

  noteDeparture(departure: Departure): void {
    const { email = null, sub, oldId } = departure;
    this.#statements
      .run`insert into departures values (${email}, ${sub ?? oldId ?? null}, ${JSON.stringify(departure)})`;
  }

  /** Disables the export's own people of whom another row says that they have left. */
  disableDeparted(): void {
    const sql = this.#statements;
    for (const { email = null, id = null, json } of sql.iterate`select * from departures`) {
      for (const found of sql.all`select json from people where email = ${email} or id = ${id}`) {
        const row: Row = JSON.parse(String(found.json));
        if (row.disabled) continue;
        sql.run`update people set json = ${JSON.stringify({ ...row, disabled: true })} where position = ${row.position}`;
        const reason = disabledBy(JSON.parse(String(json)));
        this.note('warnings', row.position, { where: row.where, reason, email: row.email });
      }
    }
  }

  departures(size: number): Generator<Departure[]> {
    return inBatches(this.#statements.iterate`select json from departures`, size);
  }

  /** In the order of their ids, so that a batch touches few pages of the indexes on those, however large they are. */
  batches(size: number): Generator<Row[]> {
    return inBatches(this.#statements.iterate`select json from people order by new_id`, size);
  }

  note<List extends keyof Lists>(list: List, position: number, item: Lists[List]): void {
    this.#statements.run`insert into lists values (${list}, ${position}, ${JSON.stringify(item)})`;
    this.lengths[list]++;
  }

  *list<List extends keyof Lists>(list: List): Generator<Lists[List]> {
    for (const { json } of this.#statements
      .iterate`select json from lists where list = ${list} order by position, rowid`) {
      yield JSON.parse(String(json));
    }
  }

  close(): void {
    this.#database.close();
  }
}
