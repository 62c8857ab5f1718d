// Rows that would otherwise be destroyed are copied here, where no route reads them. A row at a time, in both
// directions, since each can hold a whole vault.
import { and, desc, eq, getTableName, gt, inArray, lt, type SQL, sql } from 'drizzle-orm';
import type { PgTable } from 'drizzle-orm/pg-core';
import { DAY } from '@/lib/platform/config/time';
import { db, only } from '@/lib/platform/db';
import { fromNow, now } from '@/lib/platform/db/columns';
import { type Job, sweep } from '@/lib/platform/db/job';
import { digest, reseal } from '@/lib/platform/secrets';
import {
  type Copy,
  type Label,
  type RetainedRow,
  retainedCopies,
  retainedRows,
  retainedUses,
  retainedValues,
} from './schema';

/** How long an administrator can undo anything that would destroy keys. */
export const RETENTION = 30 * DAY;

/** From this length on, a value is stored once for all the copies that hold it. */
const LARGE = 2048;

const isUnused = sql`not exists (select from retained_uses where retained_uses.digest = retained_values.digest offset 0)`;

export const retentionJobs: Job[] = [
  sweep(retainedCopies, () => lt(retainedCopies.eraseAt, now)),
  sweep(retainedValues, () => isUnused),
];

export type Part = [table: PgTable, rows: SQL];

/** Returns how many bytes were new. */
async function keepOnce(copyId: string, digest: Buffer, content: string): Promise<number> {
  const [kept] = await db
    .select({ digest: retainedValues.digest })
    .from(retainedValues)
    .where(eq(retainedValues.digest, digest))
    .for('key share');
  if (!kept) await db.insert(retainedValues).values({ digest, content }).onConflictDoNothing();
  await db.insert(retainedUses).values({ copyId, digest }).onConflictDoNothing();
  return kept ? 0 : content.length;
}

async function keepRow(
  copyId: string,
  whose: string,
  table: string,
  json: string,
): Promise<[RetainedRow, newBytes: number]> {
  const values: RetainedRow['values'] = JSON.parse(json);
  const large: Record<string, string> = {};
  let bytes = 0;
  for (const [column, value] of Object.entries(values)) {
    if (typeof value !== 'string' || value.length < LARGE) continue;
    // With the owner's id, which a deletion erases: a digest does not show whose picture or note it is.
    const name = digest(whose + value);
    bytes += await keepOnce(copyId, name, value);
    large[column] = name.toString('hex');
    delete values[column];
  }
  return [{ table, values, large }, bytes];
}

/**
 * Call it in the transaction that destroys the rows. They come back in the order of `parts`. Returns the bytes of the
 * large values that no copy held yet.
 */
export async function retain(label: Omit<Label, 'version'>, parts: Part[]): Promise<number> {
  const copy = { label: { version: 1, ...label } as const, eraseAt: fromNow(RETENTION) };
  const { copyId } = only(await db.insert(retainedCopies).values(copy).returning({ copyId: retainedCopies.id }));
  const whose = label.account?.id ?? label.identities[0]?.id ?? '';
  let [position, bytes] = [0, 0];
  for (const [table, rows] of parts) {
    for (const { place } of await db.execute(sql`select ctid::text as place from ${table} where ${rows} for share`)) {
      const { json } = only(
        await db.execute<{ json: string }>(
          sql`select to_json(kept)::text as json from ${table} kept where ctid = ${place}::text::tid`,
        ),
      );
      const [content, newBytes] = await keepRow(copyId, whose, getTableName(table), json);
      bytes += newBytes;
      await db.insert(retainedRows).values({ copyId, position: position++, content });
    }
  }
  return bytes;
}

/** Newest first. Only the CLI searches, so it can afford to unseal every label. */
export async function findCopies(matches: (copy: Copy) => boolean): Promise<Copy[]> {
  const { eraseAt, createdAt } = retainedCopies;
  return (await db.select().from(retainedCopies).where(gt(eraseAt, now)).orderBy(desc(createdAt))).filter(matches);
}

export async function eraseCopies(copies: Copy[]): Promise<void> {
  const ids = copies.map(({ id }) => id);
  const uses = await db.delete(retainedUses).where(inArray(retainedUses.copyId, ids)).returning();
  await db.delete(retainedCopies).where(inArray(retainedCopies.id, ids));
  const digests = uses.map((use) => use.digest);
  await db.delete(retainedValues).where(and(inArray(retainedValues.digest, digests), isUnused));
}

async function withLargeValues({ table, values, large = {} }: RetainedRow): Promise<RetainedRow> {
  for (const [column, name] of Object.entries(large)) {
    const ofName = eq(retainedValues.digest, Buffer.from(name, 'hex'));
    values[column] = only(await db.select().from(retainedValues).where(ofName)).content;
  }
  return { table, values };
}

/** Yields a copy's rows, or only those of some tables. */
export async function* readRows(copy: Copy, tables?: string[]): AsyncGenerator<RetainedRow> {
  for (let position = 0; ; position++) {
    const [row] = await db
      .select()
      .from(retainedRows)
      .where(and(eq(retainedRows.copyId, copy.id), eq(retainedRows.position, position)));
    if (!row) return;
    if (tables?.includes(row.content.table) ?? true) yield await withLargeValues(row.content);
  }
}

/** A rotation of the secret does not reach what is sealed inside a copy. */
const underCurrentKey = (_name: string, value: unknown): unknown =>
  (typeof value === 'string' && reseal(value)) || value;

/**
 * Inserts a row. Where its id is taken, only the columns in `replace` are set. Any other conflict leaves the live row,
 * and the answer is false.
 */
export async function putBack({ table, values }: RetainedRow, replace: string[] = []): Promise<boolean> {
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
  const { count } = await db.execute(sql`
    insert into ${target} (${columns}) overriding system value
    select ${columns} from json_populate_record(null::${target}, ${JSON.stringify(values, underCurrentKey)}::text::json)
    on conflict ${onConflict}`);
  return count > 0;
}
