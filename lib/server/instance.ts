import { dirname, join } from 'node:path';
import pino from 'pino';
import { seedBuiltInClients } from '@/lib/clients/built-in';
import { logSlot, settings, settingsSlot } from '@/lib/config';
import { generatedSecret } from '@/lib/config/data-folder';
import { OperatorError } from '@/lib/config/operator-error';
import { parseSettings } from '@/lib/config/settings';
import { openEmbeddedDatabase } from '@/lib/db/embedded';
import { driverError } from '@/lib/db/errors';
import { migrate } from '@/lib/db/migrate';
import { openPool } from '@/lib/db/pool';
import { currentRequest } from '@/lib/http/context';
import { openKeyring } from '@/lib/secrets/keyring';

/** The checkout or installed package. This code runs from its `dist` folder. */
export const packageRoot = dirname(import.meta.dirname);

export function configure(): void {
  settingsSlot.set(parseSettings(process.env));
  const mixin = () => ({ request_id: currentRequest()?.id });
  logSlot.set(
    pino({ level: settings().logLevel, mixin, timestamp: pino.stdTimeFunctions.isoTime }, pino.destination(2)),
  );
}

export interface Instance {
  close(): Promise<void>;
}

/** Everything that the server and the CLI both stand on: a migrated database and the keys that open it. */
export async function openInstance(): Promise<Instance> {
  const { databaseUrl, dataDir, secret } = settings();
  const database = databaseUrl ? { url: databaseUrl, release: async () => {} } : await openEmbeddedDatabase(dataDir);
  const pool = openPool(database.url);
  const close = () => pool.end({ timeout: 5 }).finally(database.release);
  try {
    await pool`select 1`.catch((error: unknown) => {
      const { message, code } = driverError(error) as NodeJS.ErrnoException;
      throw new OperatorError(`Cannot reach the database (${message || code}): check DATABASE_URL.`);
    });
    await migrate(join(packageRoot, 'drizzle'));
    await openKeyring(secret ?? generatedSecret(dataDir, 'secret'));
    await seedBuiltInClients();
    return { close };
  } catch (error) {
    await close();
    throw error;
  }
}
