import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { audit } from '@/lib/people/audit';
import { OperatorError } from '@/lib/platform/config/operator-error';
import { driver, transaction } from '@/lib/platform/db';
import { lockStartUp, type Migration, migrate } from '@/lib/platform/db/migrate';
import { refreshSealingKeys } from '@/lib/platform/secrets/sealing-keys';
import { revokeSigningKeys } from '@/lib/signin/oidc/signing-keys';
import { revokeCertificateKey } from '@/lib/sync/key-server/certificates';
import { announceRestore, endEveryonesAccess } from './aftermath';
import { DumpReader, damaged, FORMAT_VERSION, header, section, type Table } from './format';
import { countRows, listTables, type Summary } from './tables';

export const secretMustComeAlong = (): OperatorError =>
  new OperatorError(
    'A backup opens only with its secret: set KEYWARD_SECRET to that of the instance it came from, or to the content of the file "secret" in that instance\'s data folder. A backup made during a rotation, before "keyward secret rotate", needs the earlier secret.',
  );

/** Lets tables be filled in any order. Adding the keys back checks every row, and needs no superuser. */
async function withoutForeignKeys(work: () => Promise<void>): Promise<void> {
  const sql = driver();
  const keys = await sql`
    select format('alter table %s drop constraint %I', conrelid::regclass, conname) as remove,
      format('alter table %s add constraint %I %s', conrelid::regclass, conname, pg_get_constraintdef(oid)) as add
    from pg_constraint
    where contype = 'f' and connamespace = (select oid from pg_namespace where nspname = current_schema())`;
  for (const { remove } of keys) await sql.unsafe(remove);
  await work();
  for (const { add } of keys) await sql.unsafe(add);
}

async function loadTable(reader: DumpReader, { table, columns }: Table, summary: Summary): Promise<void> {
  const sql = driver();
  async function* counted(): AsyncGenerator<Buffer> {
    for await (const chunk of reader.rows()) {
      summary.rows += countRows(chunk);
      yield chunk;
    }
  }
  await pipeline(counted(), await sql`copy ${sql(table)} (${sql(columns)}) from stdin`.writable());
  summary.tables++;
}

async function load(reader: DumpReader, summary: Summary): Promise<void> {
  let next = await reader.record(section);
  for (; 'table' in next; next = await reader.record(section)) await loadTable(reader, next, summary);
  for (const [name, value] of Object.entries(next.sequences)) {
    await driver()`select setval(quote_ident(${name})::regclass, ${value}::bigint)`;
  }
  await reader.finish();
}

/** Bad data, a broken constraint or an unknown column: none can come from a dump as it was written. */
const isBadContent = (error: unknown): boolean =>
  /^(22|23|42703|42P01)/.test(String((error as { code?: string }).code));

/** A dump brings back what was revoked after it. Returns how many people are told. */
async function startAfresh(moment: string): Promise<number> {
  await revokeSigningKeys();
  await revokeCertificateKey();
  await endEveryonesAccess();
  return announceRestore(moment);
}

/** Fills an empty database from a dump and brings it up to date, all or nothing. */
export async function restoreDump(
  input: Readable,
  migrations: Migration[],
  { endAccess = false } = {},
): Promise<Summary & { told?: number }> {
  const text = createGunzip();
  // A failure destroys `text`, which is how the reader learns of it.
  pipeline(input, text).catch(() => {});
  const reader = new DumpReader(text);
  const { version, schema, created_at } = await reader.record(header);
  if (version > FORMAT_VERSION || schema > migrations.length) {
    throw new OperatorError('The backup was made by a newer Keyward: upgrade this one first.');
  }
  return transaction(async () => {
    await lockStartUp();
    if ((await listTables()).length > 0) {
      throw new OperatorError(
        'The database is not empty, and restore overwrites nothing: give it an empty DATABASE_URL or a new KEYWARD_DATA_DIR.',
      );
    }
    const summary = { created_at, tables: 0, rows: 0 };
    await migrate(migrations.slice(0, schema));
    await withoutForeignKeys(() => load(reader, summary)).catch((error: unknown) => {
      throw isBadContent(error) ? damaged() : error;
    });
    await migrate(migrations);
    await refreshSealingKeys().catch((error: unknown) => {
      throw error instanceof OperatorError ? secretMustComeAlong() : error;
    });
    await audit('operations.restored', { actor: 'cli', details: { created_at } });
    return endAccess ? { ...summary, told: await startAfresh(created_at) } : summary;
  });
}
