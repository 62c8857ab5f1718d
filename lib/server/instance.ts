import { seedBuiltInClients } from '@/lib/clients/built-in';
import { logSlot, settings, settingsSlot } from '@/lib/config';
import { generatedSecret } from '@/lib/config/data-folder';
import { withEnvFile } from '@/lib/config/env-file';
import { parseSettings } from '@/lib/config/settings';
import { type Connection, connect } from '@/lib/db/connect';
import { migrate, shippedMigrations } from '@/lib/db/migrate';
import { sealOldVaults } from '@/lib/keys/sealing';
import { openKeyring } from '@/lib/secrets/keyring';
import { createLogger } from './log';

export function configure(): void {
  settingsSlot.set(parseSettings(withEnvFile(process.env)));
  logSlot.set(createLogger());
}

/** Everything that the server and the CLI both stand on: a migrated database and the keys that open it. */
export async function openInstance(): Promise<Connection> {
  const connection = await connect();
  try {
    await migrate(shippedMigrations());
    await openKeyring(() => generatedSecret(settings().dataDir, 'secret'));
    await seedBuiltInClients();
    // Enough for a small instance. A job does the rest of a large one.
    await sealOldVaults(1);
    return connection;
  } catch (error) {
    await connection.close();
    throw error;
  }
}
