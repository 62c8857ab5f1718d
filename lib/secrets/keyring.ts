import { randomBytes } from 'node:crypto';
import { OperatorError } from '@/lib/config/operator-error';
import { slot } from '@/lib/config/shared';
import { db, transaction } from '@/lib/db';
import { lockStartUp } from '@/lib/db/migrate';
import { decrypt, deriveKey, encrypt } from './aead';
import { sealingKeys } from './schema';

export interface Keyring {
  currentId: number;
  sealing: Map<number, Buffer>;
  /** Authenticates short-lived values such as flow tokens and emailed codes. */
  signing: Buffer;
}

export const keyringSlot = slot<Keyring>('keyring');

const WRAP = 'sealing-key';

function unwrap(secret: string, wrapped: Buffer): Buffer {
  try {
    return decrypt(deriveKey(secret, WRAP), WRAP, wrapped);
  } catch {
    throw new OperatorError(
      'KEYWARD_SECRET is not the secret that this database was sealed with: set it to the original one.',
    );
  }
}

/** Opens the database's sealing keys with the operator's secret, making the first one for a new database. */
export async function openKeyring(secret: string): Promise<void> {
  const rows = await transaction(async () => {
    await lockStartUp();
    const stored = await db.select().from(sealingKeys).orderBy(sealingKeys.id);
    if (stored.length > 0) return stored;
    const wrapped = encrypt(deriveKey(secret, WRAP), WRAP, randomBytes(32));
    return db.insert(sealingKeys).values({ id: 1, wrapped }).returning();
  });
  const keys = rows.map(({ id, wrapped }) => ({ id, key: unwrap(secret, wrapped) }));
  const current = keys.reduce((_, newest) => newest);
  keyringSlot.set({
    currentId: current.id,
    sealing: new Map(keys.map(({ id, key }) => [id, deriveKey(key, 'seal')])),
    signing: deriveKey(current.key, 'sign'),
  });
}
