import { settings } from '@/lib/platform/config';
import { db, driver, only, poolSlot } from '@/lib/platform/db';
import { NOT_UTF8 } from '@/lib/platform/db/errors';
import { requireDiskSpace, requireWritable } from '@/lib/platform/db/health';
import { refuseNewerSchema, schemaVersion, shippedMigrations } from '@/lib/platform/db/migrate';
import { refreshSealingKeys, requireSecret } from '@/lib/platform/secrets/sealing-keys';
import { signingKeys } from '@/lib/signin/oidc/schema';
import { ok, type Verdict, warning } from './verdict';

/**
 * Throws what would stop a start. `keyIds` are the signing keys that a server on this database publishes. Unless it
 * `isCurrent`, its tables lack columns that the other checks read.
 */
export async function checkDatabase(): Promise<{ database: Verdict; keyIds?: string[]; isCurrent?: boolean }> {
  await requireWritable();
  await requireDiskSpace();
  const answer = await driver().unsafe(`
    select split_part(current_setting('server_version'), ' ', 1) as version,
      current_setting('server_encoding') = 'UTF8' as unicode,
      current_setting('fsync') = 'on' and current_setting('synchronous_commit') <> 'off' as durable`);
  const { version, unicode, durable } = only(answer);
  const statements = poolSlot.get().options.prepare ? '' : ' without prepared statements';
  const name = `${settings().databaseUrl ? '' : 'Embedded '}PostgreSQL ${version}${statements}`;

  const [applied, migrations] = [await schemaVersion(), shippedMigrations()];
  if (applied === 0) {
    return { database: unicode ? ok(`${name}, empty: ready for a first start or a restore.`) : warning(NOT_UTF8) };
  }
  refuseNewerSchema(applied, migrations);
  const isCurrent = applied === migrations.length;
  await (isCurrent ? refreshSealingKeys() : requireSecret());
  const keyIds = (await db.select({ kid: signingKeys.kid }).from(signingKeys)).map(({ kid }) => kid);
  const found = { keyIds, isCurrent };
  const schema = isCurrent ? 'up to date' : 'to be upgraded at the next start';
  if (!durable) {
    return {
      ...found,
      database: warning(`${name}, ${schema}, can lose keys in a crash: switch fsync and synchronous_commit on.`),
    };
  }
  if (!unicode) return { ...found, database: warning(NOT_UTF8) };
  return { ...found, database: ok(`${name}, ${schema}, and the secret opens it.`) };
}
