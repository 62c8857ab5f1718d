// A migration cannot seal what the first release stored, since SQL does not have the secret.

import { type Column, type SQL, sql } from 'drizzle-orm';
import type { PgTable } from 'drizzle-orm/pg-core';
import { accounts, awaitsSealing } from '@/lib/people/accounts/schema';
import { db, transaction } from '@/lib/platform/db';
import { inBoundedBatches } from '@/lib/platform/db/batches';
import { markException } from '@/lib/platform/db/mark';
import { isUnsealed } from '@/lib/platform/secrets/column';
import { archives } from './schema';

const BATCH = 100;

const OLD_ROWS: [table: PgTable & { id: Column }, awaits: SQL, columns: Record<string, Column>][] = [
  [accounts, awaitsSealing(accounts), { hash_params: accounts.hashParams, backup: accounts.envelope }],
  [archives, isUnsealed(archives.data), { data: archives.data }],
];

/** Reads some rows and writes them back, which seals them. Returns how many. */
function sealBatch([table, awaits, columns]: (typeof OLD_ROWS)[number]): Promise<number> {
  const names = Object.keys(columns).map(sql.identifier);
  return transaction(async () => {
    const lengths = names.map((name) => sql`coalesce(octet_length(${name}), 0)`);
    const [batch] = inBoundedBatches(
      await db.execute<{ id: string; bytes: number }>(sql`
        select id, ${sql.join(lengths, sql` + `)} as bytes from ${table} where ${awaits}
        order by id limit ${BATCH} for no key update skip locked`),
    );
    if (!batch) return 0;
    const rows = await db.execute<Record<string, string>>(sql`
      select id, ${sql.join(names, sql`, `)} from ${table} where id in ${batch.map(({ id }) => id)}`);
    await markException('sealing');
    for (const row of rows) {
      for (const [name, column] of Object.entries(columns)) {
        row[name] = String(column.mapToDriverValue(column.mapFromDriverValue(row[name])));
      }
    }
    const assignments = names.map((name) => sql`${name} = sealed.${name}`);
    await db.execute(sql`
      update ${table} set ${sql.join(assignments, sql`, `)}
      from json_populate_recordset(null::${table}, ${JSON.stringify(rows)}::text::json) as sealed
      where ${table.id} = sealed.id`);
    return rows.length;
  });
}

/** Each batch is whole or undone, and a row opens sealed or not, so this may be cut short at any moment. */
export async function sealOldVaults(seconds = Number.POSITIVE_INFINITY): Promise<void> {
  const deadline = Date.now() + seconds * 1000;
  for (const rows of OLD_ROWS) while (Date.now() < deadline && (await sealBatch(rows)) > 0);
}
