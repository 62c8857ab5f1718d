import { sql } from 'drizzle-orm';
import { readMigrationFiles } from 'drizzle-orm/migrator';
import { OperatorError } from '@/lib/config/operator-error';
import { db, transaction } from './index';

/** Serialises start-up work across nodes until the open transaction ends. A session lock would not survive PgBouncer. */
export async function lockStartUp(): Promise<void> {
  await db.execute(sql`select pg_advisory_xact_lock(hashtext('keyward.start-up'))`);
}

/** Applies the pending migrations, all or none. */
export function migrate(migrationsFolder: string): Promise<void> {
  const migrations = readMigrationFiles({ migrationsFolder });
  return transaction(async () => {
    await lockStartUp();
    await db.execute(sql`create table if not exists migrations (
      position integer primary key, hash text not null, applied_at timestamptz not null default now())`);
    const applied = await db.execute(sql`select position from migrations`);
    if (applied.length > migrations.length) {
      throw new OperatorError('The database was last used by a newer Keyward: upgrade this one, or restore a backup.');
    }
    for (const [position, migration] of [...migrations.entries()].slice(applied.length)) {
      for (const statement of migration.sql) await db.execute(sql.raw(statement));
      await db.execute(sql`insert into migrations (position, hash) values (${position}, ${migration.hash})`);
    }
  });
}
