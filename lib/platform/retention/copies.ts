// Rows that would otherwise be destroyed are copied here, where no route reads them. A row at a time, in both
// directions, since each can hold a whole vault.
import { and, desc, eq, getTableName, gt, inArray, lt, type SQL, sql } from 'drizzle-orm';
import type { PgTable } from 'drizzle-orm/pg-core';
import { DAY } from '@/lib/platform/config/time';
import { db, only } from '@/lib/platform/db';
import { fromNow, now } from '@/lib/platform/db/columns';
import { type Job, sweep } from '@/lib/platform/db/job';
import { reseal } from '@/lib/platform/secrets';
import { type Copy, type Label, type RetainedRow, retainedCopies, retainedRows } from './schema';

/** How long an administrator can undo anything that would destroy keys. */
export const RETENTION = 30 * DAY;

export const retentionJobs: Job[] = [sweep(retainedCopies, () => lt(retainedCopies.eraseAt, now))];

export type Part = [table: PgTable, rows: SQL];

/** Call it in the transaction that destroys the rows. They come back in the order of `parts`. */
export async function retain(label: Omit<Label, 'version'>, parts: Part[]): Promise<void> {
  const copy = { label: { version: 1, ...label } as const, eraseAt: fromNow(RETENTION) };
  const { copyId } = only(await db.insert(retainedCopies).values(copy).returning({ copyId: retainedCopies.id }));
  let position = 0;
  for (const [table, rows] of parts) {
    for (const { place } of await db.execute(sql`select ctid::text as place from ${table} where ${rows} for share`)) {
      const { json } = only(
        await db.execute<{ json: string }>(
          sql`select to_json(kept)::text as json from ${table} kept where ctid = ${place}::text::tid`,
        ),
      );
      const content = { table: getTableName(table), values: JSON.parse(json) };
      await db.insert(retainedRows).values({ copyId, position: position++, content });
    }
  }
}

/** Newest first. Only the CLI searches, so it can afford to unseal every label. */
export async function findCopies(matches: (copy: Copy) => boolean): Promise<Copy[]> {
  const { eraseAt, createdAt } = retainedCopies;
  return (await db.select().from(retainedCopies).where(gt(eraseAt, now)).orderBy(desc(createdAt))).filter(matches);
}

export async function eraseCopies(copies: Copy[]): Promise<void> {
  await db.delete(retainedCopies).where(
    inArray(
      retainedCopies.id,
      copies.map(({ id }) => id),
    ),
  );
}

/** Yields a copy's rows, and then erases it. Call it in a transaction. */
export async function* takeRows(copy: Copy): AsyncGenerator<RetainedRow> {
  for (let position = 0; ; position++) {
    const [row] = await db
      .select()
      .from(retainedRows)
      .where(and(eq(retainedRows.copyId, copy.id), eq(retainedRows.position, position)));
    if (!row) return await eraseCopies([copy]);
    yield row.content;
  }
}

/** A rotation of the secret does not reach what is sealed inside a copy. */
const underCurrentKey = (_name: string, value: unknown): unknown =>
  (typeof value === 'string' && reseal(value)) || value;

/** Inserts a row. Where its id is taken, only the columns in `replace` are set; any other conflict leaves the live row. */
export async function putBack({ table, values }: RetainedRow, replace: string[] = []): Promise<void> {
  const list = (names: string[], prefix = ''): SQL =>
    sql.join(
      names.map((name) => sql`${sql.raw(prefix)}${sql.identifier(name)}`),
      sql`, `,
    );
  const [target, columns] = [sql.identifier(table), list(Object.keys(values))];
  const onConflict =
    replace.length > 0
      ? sql`(id) do update set (${list(replace)}) = row(${list(replace, 'excluded.')})`
      : sql`do nothing`;
  await db.execute(sql`
    insert into ${target} (${columns}) overriding system value
    select ${columns} from json_populate_record(null::${target}, ${JSON.stringify(values, underCurrentKey)}::text::json)
    on conflict ${onConflict}`);
}
