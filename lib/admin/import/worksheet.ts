import { randomUUID } from 'node:crypto';
import { DatabaseSync } from 'node:sqlite';
import { OperatorError } from '@/lib/platform/config/operator-error';
import type { Newcomer } from './person';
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

const SCHEMA = `
  pragma journal_mode = off;
  pragma cache_size = -32768;
  create table people (
    position integer primary key, email text not null unique, id text unique, new_id text not null, json text not null);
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

  /** In the order of their ids, so that a batch touches few pages of the indexes on those, however large they are. */
  *batches(size: number): Generator<Row[]> {
    const rows: Row[] = [];
    for (const { json } of this.#statements.iterate`select json from people order by new_id`) {
      if (rows.push(JSON.parse(String(json))) === size) yield rows.splice(0);
    }
    if (rows.length > 0) yield rows;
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
