import { sql } from 'drizzle-orm';
import { type MigrationMeta, readMigrationFiles } from 'drizzle-orm/migrator';
import { OperatorError } from '@/lib/config/operator-error';
import { db, only, transaction } from './index';

export type Migration = Pick<MigrationMeta, 'sql' | 'hash'>;

export const readMigrations = (migrationsFolder: string): Migration[] => readMigrationFiles({ migrationsFolder });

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

/** Applies the pending migrations, all or none. */
export function migrate(migrations: Migration[]): Promise<void> {
  return transaction(async () => {
    await lockStartUp();
    const version = await schemaVersion();
    refuseNewerSchema(version, migrations);
    if (version === 0) {
      await db.execute(sql`create table migrations (
        position integer primary key, hash text not null, applied_at timestamptz not null default now())`);
    }
    for (const [position, migration] of [...migrations.entries()].slice(version)) {
      for (const statement of migration.sql) await db.execute(sql.raw(statement));
      await db.execute(sql`insert into migrations (position, hash) values (${position}, ${migration.hash})`);
    }
  });
}
