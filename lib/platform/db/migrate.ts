import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { sql } from 'drizzle-orm';
import { type MigrationMeta, readMigrationFiles } from 'drizzle-orm/migrator';
import type { TransactionSql } from 'postgres';
import { OperatorError } from '@/lib/platform/config/operator-error';
import { packageRoot } from '@/lib/platform/config/package-root';
import { isLockedOut } from './errors';
import { db, driver, only, transaction } from './index';

export type Migration = Pick<MigrationMeta, 'sql' | 'hash'>;

export const shippedMigrations = (): Migration[] =>
  readMigrationFiles({ migrationsFolder: join(packageRoot, 'drizzle') });

/** Serialises start-up work across nodes until the open transaction ends. A session lock would not survive PgBouncer. */
export async function lockStartUp(): Promise<void> {
  await db.execute(sql`select pg_advisory_xact_lock(hashtext('keyward.start-up'))`);
}

/** How many migrations the database has had: none, if Keyward has never used it. */
export async function schemaVersion(): Promise<number> {
  const { present } = only(
    await db.execute(sql`select exists (
      select from pg_tables where schemaname = current_schema() and tablename = 'migrations') as present`),
  );
  return present ? (await db.execute(sql`select position from migrations`)).length : 0;
}

export function refuseNewerSchema(version: number, migrations: Migration[]): void {
  if (version <= migrations.length) return;
  throw new OperatorError('The database was last used by a newer Keyward: upgrade this one, or restore a backup.');
}

const LOCK_ATTEMPTS = 40;
const LOCK_STEP_MS = 50;

/**
 * Older nodes serve on during an upgrade. Were its locks taken one by one as it goes, a request could hold the next and
 * wait for an earlier one. So it takes them all first, and lets go and tries again, more patiently, when one is held.
 */
async function lockAllTables(): Promise<void> {
  const connection = driver() as TransactionSql;
  const tables = await connection`
    select tablename from pg_tables where schemaname = current_schema() and pg_has_role(tableowner, 'usage')`;
  for (let attempt = 1; attempt <= LOCK_ATTEMPTS; attempt++) {
    try {
      return await connection.savepoint(async (scope) => {
        await scope`select set_config('lock_timeout', ${`${attempt * LOCK_STEP_MS}ms`}, true)`;
        await scope`lock table ${scope(tables.map(({ tablename }) => tablename))}`;
        await scope`set local lock_timeout to default`;
      });
    } catch (error) {
      if (!isLockedOut(error)) throw error;
      await sleep(LOCK_STEP_MS);
    }
  }
  throw new OperatorError('The database is too busy to upgrade: let any backup finish, or stop the other nodes first.');
}

/** Applies the pending migrations, all or none. */
export function migrate(migrations: Migration[]): Promise<void> {
  return transaction(async () => {
    await lockStartUp();
    const version = await schemaVersion();
    refuseNewerSchema(version, migrations);
    if (version === 0) {
      await db.execute(sql`create table migrations (
        position integer primary key, hash text not null, applied_at timestamptz not null default now())`);
    } else if (version < migrations.length) {
      await lockAllTables();
    }
    for (const [position, migration] of [...migrations.entries()].slice(version)) {
      // Drizzle's foreign keys name the public schema, but the tables are in whichever one the role uses.
      for (const statement of migration.sql) await db.execute(sql.raw(statement.replaceAll('"public".', '')));
      await db.execute(sql`insert into migrations (position, hash) values (${position}, ${migration.hash})`);
    }
  });
}
