import { randomBytes } from 'node:crypto';
import { settings } from '@/lib/platform/config';
import { readIfPresent } from '@/lib/platform/config/data-folder';
import { OperatorError } from '@/lib/platform/config/operator-error';
import { db, transaction } from '@/lib/platform/db';
import { lockStartUp } from '@/lib/platform/db/migrate';
import { decrypt, deriveKey, encrypt } from './aead';
import { sealingKeysSlot } from './index';
import { sealingKeys } from './schema';

const WRAP = 'sealing-key';

export const wrapKey = (secret: string, key: Buffer): Buffer => encrypt(deriveKey(secret, WRAP), WRAP, key);

/** The secret that the operator set, or else the one that the first start put in the data folder. */
export const currentSecret = (): string | undefined => settings().secret ?? readIfPresent(settings().dataDir, 'secret');

function unwrapWith(secret: string | undefined, wrapped: Buffer): Buffer | undefined {
  try {
    return secret === undefined ? undefined : decrypt(deriveKey(secret, WRAP), WRAP, wrapped);
  } catch {
    return undefined;
  }
}

export function unwrapKey(wrapped: Buffer): Buffer {
  const key = unwrapWith(currentSecret(), wrapped) ?? unwrapWith(settings().previousSecret, wrapped);
  if (key) return key;
  throw new OperatorError(
    'KEYWARD_SECRET is not the secret that this database was sealed with: set it to the original one.',
  );
}

/** Every version of the schema has this column, and `backup`, `restore` and `doctor` meet them all. */
const wrappedKeys = async (): Promise<Buffer[]> =>
  (await db.select({ wrapped: sealingKeys.wrapped }).from(sealingKeys)).map(({ wrapped }) => wrapped);

/** Throws unless the secret opens the database. */
export async function requireSecret(): Promise<void> {
  for (const wrapped of await wrappedKeys()) unwrapKey(wrapped);
}

/** True between the first step of a rotation and the second. */
export async function needsPreviousSecret(): Promise<boolean> {
  return (await wrappedKeys()).some((wrapped) => !unwrapWith(currentSecret(), wrapped));
}

const storedKeys = db.select().from(sealingKeys).orderBy(sealingKeys.id).prepare('sealing_keys');

let loaded = '';

/** Loads the database's sealing keys, if they are not the ones that this process has. */
export async function refreshSealingKeys(): Promise<void> {
  const rows = await storedKeys.execute();
  const current = rows.findLast(({ pending }) => !pending) ?? rows[0];
  if (!current) throw new OperatorError('The database has no sealing key: restore it from a backup.');
  const state = `${current.id} of ${rows.map(({ id }) => id)}`;
  if (state === loaded) return;
  sealingKeysSlot.set({
    currentId: current.id,
    sealing: new Map(rows.map(({ id, wrapped }) => [id, deriveKey(unwrapKey(wrapped), 'seal')])),
    signing: deriveKey(unwrapKey(current.wrapped), 'sign'),
  });
  loaded = state;
}

/** Loads the sealing keys. A new database gets its first key, and a secret too if the operator set none. */
export async function openSealingKeys(generateSecret: () => string): Promise<void> {
  await transaction(async () => {
    await lockStartUp();
    if ((await db.$count(sealingKeys)) > 0) return;
    const wrapped = wrapKey(currentSecret() ?? generateSecret(), randomBytes(32));
    await db.insert(sealingKeys).values({ id: 1, wrapped });
  });
  await refreshSealingKeys();
}
