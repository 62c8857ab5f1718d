import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { eq } from 'drizzle-orm';
import { audit } from '@/lib/audit';
import { db, poolSlot, transaction } from '@/lib/db';
import { lockStartUp } from '@/lib/db/migrate';
import { keyringSlot, seal, unseal } from '@/lib/secrets';
import { ANNOUNCE_SECONDS, currentSecret, refreshKeyring, unwrapKey, wrapKey } from '@/lib/secrets/keyring';
import { sealingKeys } from '@/lib/secrets/schema';

const BATCH = 200;
/** Time for every node to start sealing with the new key, and to commit what it sealed with the old. */
const SETTLE_SECONDS = 3;

function addKeyAndRewrap(): Promise<void> {
  const secret = currentSecret() as string;
  return transaction(async () => {
    await lockStartUp();
    const keys = await db.select().from(sealingKeys);
    for (const { id, wrapped } of keys) {
      await db
        .update(sealingKeys)
        .set({ wrapped: wrapKey(secret, unwrapKey(wrapped)) })
        .where(eq(sealingKeys.id, id));
    }
    const id = Math.max(...keys.map((key) => key.id)) + 1;
    await db.insert(sealingKeys).values({ id, wrapped: wrapKey(secret, randomBytes(32)) });
    await audit('operations.secret_rotated', { actor: 'cli' });
  });
}

function resealed(value: string): string | undefined {
  const [, , purpose = ''] = value.split('.');
  try {
    return seal(purpose, unseal(purpose, value));
  } catch {
    // Someone's text that only looks sealed.
    return undefined;
  }
}

/** One pass over a column. A row that changes meanwhile is left as its writer wants it. */
async function resealColumn(table: string, column: string): Promise<number> {
  const sql = poolSlot.get();
  const stale = `^v1\\.(?!${keyringSlot.get().currentId}\\.)\\d+\\.[^.]+\\.[\\w-]+$`;
  const rows = sql`
    select ctid::text as place, ${sql(column)} as value from ${sql(table)}
    where ${sql(column)} like 'v1.%' and ${sql(column)} ~ ${stale}`;
  let changed = 0;
  for await (const batch of rows.cursor(BATCH)) {
    const changes = batch.map(({ place, value }) => ({ place, value, fresh: resealed(value) }));
    const { count } = await sql`
      update ${sql(table)} as target set ${sql(column)} = change.fresh
      from json_to_recordset(${JSON.stringify(changes)}::text::json) as change (place tid, value text, fresh text)
      where target.ctid = change.place and target.${sql(column)} = change.value and change.fresh is not null`;
    changed += count;
  }
  return changed;
}

/** A sealed value says so itself, which spares a list of columns that a new feature could forget to join. */
async function resealEverything(): Promise<number> {
  const columns = await poolSlot.get()`
    select table_name, column_name from information_schema.columns
    where table_schema = current_schema() and data_type = 'text' and is_updatable = 'YES'`;
  let total = 0;
  for (const { table_name, column_name } of columns) {
    let changed: number;
    do {
      changed = await resealColumn(table_name, column_name);
      total += changed;
    } while (changed > 0);
  }
  return total;
}

/**
 * Moves the database to the current secret while nodes serve. The previous secret and an old dump together give the
 * old keys, so every value is sealed again under a new one. Returns how many were.
 */
export async function rotateSecret(): Promise<number> {
  await addKeyAndRewrap();
  await sleep((ANNOUNCE_SECONDS + SETTLE_SECONDS) * 1000);
  await refreshKeyring();
  return resealEverything();
}
