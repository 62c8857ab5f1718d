import type { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { driver, transaction } from '@/lib/platform/db';
import { schemaVersion } from '@/lib/platform/db/migrate';
import { END_OF_ROWS, FORMAT_VERSION, jsonLine } from './format';
import { countRows, listTables, type Summary } from './tables';

async function* dump(summary: Summary): AsyncGenerator<string | Buffer> {
  const sql = driver();
  const { created_at } = summary;
  yield jsonLine({ format: 'keyward-backup', version: FORMAT_VERSION, schema: await schemaVersion(), created_at });
  for (const { table, columns } of await listTables()) {
    if (table === 'migrations') continue;
    yield jsonLine({ table, columns });
    for await (const chunk of await sql`copy ${sql(table)} (${sql(columns)}) to stdout`.readable()) {
      summary.rows += countRows(chunk);
      yield chunk;
    }
    yield END_OF_ROWS;
    summary.tables++;
  }
  const sequences = await sql`
    select sequencename as name, last_value::text as value from pg_sequences
    where schemaname = current_schema() and last_value is not null`;
  yield jsonLine({ sequences: Object.fromEntries(sequences.map(({ name, value }) => [name, value])) });
}

/** Writes the database as it is at one moment, while it goes on serving. */
export function writeDump(output: Writable): Promise<Summary> {
  return transaction(async () => {
    await driver()`set transaction isolation level repeatable read, read only`;
    // The only style that every server reads the same way.
    await driver()`set local datestyle = 'ISO'`;
    const summary = { created_at: new Date().toISOString(), tables: 0, rows: 0 };
    await pipeline(dump(summary), createGzip(), output);
    return summary;
  });
}
