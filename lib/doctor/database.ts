import { settings } from '@/lib/config';
import { driver, only, poolSlot } from '@/lib/db';
import { requireDiskSpace, requireWritable } from '@/lib/db/health';
import { refuseNewerSchema, schemaVersion, shippedMigrations } from '@/lib/db/migrate';
import { listSigningKeys } from '@/lib/oidc/signing-keys';
import { refreshKeyring } from '@/lib/secrets/keyring';
import { ok, type Verdict, warning } from './verdict';

/** Throws what would stop a start. `keyIds` are the signing keys that a server on this database publishes. */
export async function checkDatabase(): Promise<{ database: Verdict; keyIds?: string[] }> {
  await requireWritable();
  await requireDiskSpace();
  const answer = await driver().unsafe(`
    select split_part(current_setting('server_version'), ' ', 1) as version,
      current_setting('fsync') = 'on' and current_setting('synchronous_commit') <> 'off' as durable`);
  const { version, durable } = only(answer);
  const statements = poolSlot.get().options.prepare ? '' : ' without prepared statements';
  const name = `${settings().databaseUrl ? '' : 'Embedded '}PostgreSQL ${version}${statements}`;

  const [applied, migrations] = [await schemaVersion(), shippedMigrations()];
  if (applied === 0) return { database: ok(`${name}, empty: ready for a first start or a restore.`) };
  refuseNewerSchema(applied, migrations);
  await refreshKeyring();
  const keyIds = (await listSigningKeys()).map(({ kid }) => kid);
  if (!durable) {
    return { keyIds, database: warning(`${name} can lose keys in a crash: switch fsync and synchronous_commit on.`) };
  }
  const schema = applied < migrations.length ? 'to be upgraded at the next start' : 'up to date';
  return { keyIds, database: ok(`${name}, ${schema}, and the secret opens it.`) };
}
