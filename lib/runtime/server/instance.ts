import { logSlot, settings, settingsSlot } from '@/lib/platform/config';
import { generatedSecret } from '@/lib/platform/config/data-folder';
import { withEnvFile } from '@/lib/platform/config/env-file';
import { setUpNetwork } from '@/lib/platform/config/network';
import { parseSettings } from '@/lib/platform/config/settings';
import { type Connection, connect } from '@/lib/platform/db/connect';
import { migrate, shippedMigrations } from '@/lib/platform/db/migrate';
import { readMessageFolder } from '@/lib/platform/i18n/folder';
import { operatorMessages } from '@/lib/platform/i18n/locales';
import { openSealingKeys } from '@/lib/platform/secrets/sealing-keys';
import { seedBuiltInClients } from '@/lib/signin/clients/built-in';
import { sealOldVaults } from '@/lib/vault-storage/sealing';
import { createLogger } from './log';

/** Returns the faults in the operator's messages. */
export function configure(): string[] {
  settingsSlot.set(parseSettings(withEnvFile(process.env)));
  const { messages, faults } = readMessageFolder(settings().messagesDir);
  for (const [locale, texts] of messages) operatorMessages.set(locale, texts);
  setUpNetwork(settings());
  logSlot.set(createLogger());
  return faults;
}

/** Everything that the server and the CLI both stand on: a migrated database and the keys that open it. */
export async function openInstance(): Promise<Connection> {
  const connection = await connect();
  try {
    await migrate(shippedMigrations());
    await openSealingKeys(() => generatedSecret(settings().dataDir, 'secret'));
    await seedBuiltInClients();
    // Enough for a small instance. A job does the rest of a large one.
    await sealOldVaults(1);
    return connection;
  } catch (error) {
    await connection.close();
    throw error;
  }
}
