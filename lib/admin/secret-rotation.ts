import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { eq, gt, inArray } from 'drizzle-orm';
import { audit } from '@/lib/people/audit';
import { settings } from '@/lib/platform/config';
import { OperatorError } from '@/lib/platform/config/operator-error';
import { db, poolSlot, transaction } from '@/lib/platform/db';
import { inBoundedBatches } from '@/lib/platform/db/batches';
import { GATE_MARK } from '@/lib/platform/db/mark';
import { lockStartUp } from '@/lib/platform/db/migrate';
import { reseal, sealingKeysSlot } from '@/lib/platform/secrets';
import { sealingKeys } from '@/lib/platform/secrets/schema';
import {
  currentSecret,
  needsPreviousSecret,
  refreshSealingKeys,
  unwrapKey,
  wrapKey,
} from '@/lib/platform/secrets/sealing-keys';
import { sealOldVaults } from '@/lib/vault-storage/sealing';

const BATCH = 200;
/** A new key waits this long before it seals. By then every node has loaded it, or has stopped serving. */
const ANNOUNCE_SECONDS = 8;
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
    await db.insert(sealingKeys).values({ id, wrapped: wrapKey(secret, randomBytes(32)), pending: true });
    await audit('operations.secret_rotated', { actor: 'cli' });
  });
}

/** The waits are this process's own, since the database's clock may be set back or forward. */
async function switchToPendingKey(): Promise<boolean> {
  const ids = (await db.select().from(sealingKeys).where(eq(sealingKeys.pending, true))).map(({ id }) => id);
  if (ids.length === 0) return false;
  await sleep(ANNOUNCE_SECONDS * 1000);
  await db.update(sealingKeys).set({ pending: false }).where(inArray(sealingKeys.id, ids));
  await sleep(SETTLE_SECONDS * 1000);
  return true;
}

/** One pass over a column. A row that changes meanwhile is left as its writer wants it. */
async function resealColumn(table: string, column: string): Promise<number> {
  const sql = poolSlot.get();
  const stale = `^v1\\.(?!${sealingKeysSlot.get().currentId}\\.)\\d+\\.[^.]+\\.[\\w-]+$`;
  const isStale = () => sql`${sql(column)} like 'v1.%' and ${sql(column)} ~ ${stale}`;
  async function* batches(): AsyncGenerator<{ place: string; value: string }[]> {
    const sizes = sql<{ place: string; bytes: number }[]>`
      select ctid::text as place, octet_length(${sql(column)}) as bytes from ${sql(table)} where ${isStale()}`;
    for await (const found of sizes.cursor(BATCH)) {
      for (const batch of inBoundedBatches(found)) {
        const places = JSON.stringify(batch.map(({ place }) => place));
        yield await sql`
          select ctid::text as place, ${sql(column)} as value from ${sql(table)}
          where ctid = any(array(select json_array_elements_text(${places}::text::json)::tid)) and ${isStale()}`;
      }
    }
  }
  let changed = 0;
  for await (const batch of batches()) {
    const changes = batch.map(({ place, value }) => ({ place, value, fresh: reseal(value) }));
    const { count } = await sql`
      update ${sql(table)} as target set ${sql(column)} = change.fresh
      from json_to_recordset(${JSON.stringify(changes)}::text::json) as change (place tid, value text, fresh text)
      where target.ctid = change.place and target.${sql(column)} = change.value and change.fresh is not null
        and set_config(${GATE_MARK}, 'sealing', true) is not null`;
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

const nothingToRotate = (): OperatorError =>
  new OperatorError(
    `Nothing was rotated: the database is already sealed with ${settings().secret ? 'this KEYWARD_SECRET' : 'the secret in the data folder'}. Put that secret in KEYWARD_PREVIOUS_SECRET and a new one in KEYWARD_SECRET, on every node and for this command.`,
  );

/**
 * Moves the database to the current secret while nodes serve. The previous secret and an old dump together give the
 * old keys, so every value is sealed again under a new one. Returns how many were.
 */
export async function rotateSecret(): Promise<number> {
  if (await needsPreviousSecret()) await addKeyAndRewrap();
  if ((await db.$count(sealingKeys, gt(sealingKeys.id, 1))) === 0) throw nothingToRotate();
  const hasSwitched = await switchToPendingKey();
  await refreshSealingKeys();
  await sealOldVaults();
  const resealed = await resealEverything();
  if (!hasSwitched && resealed === 0) throw nothingToRotate();
  return resealed;
}
