import { and, eq, gt, isNull } from 'drizzle-orm';
import { type Adapter, errors } from 'oidc-provider';
import { inSeconds } from '@/lib/config/time';
import { db } from '@/lib/db';
import { now } from '@/lib/db/columns';
import { digest } from '@/lib/secrets';
import { engineRecords } from '../schema';

export function recordAdapter(model: string): Partial<Adapter> {
  const withId = (id: string) => and(eq(engineRecords.model, model), eq(engineRecords.hash, digest(id)));
  return {
    async upsert(id, { jti: _id, ...payload }, expiresIn = 0) {
      const content = { payload, expiresAt: inSeconds(expiresIn) };
      await db
        .insert(engineRecords)
        .values({ model, hash: digest(id), ...content })
        .onConflictDoUpdate({ target: [engineRecords.model, engineRecords.hash], set: content });
    },

    async find(id) {
      const [row] = await db
        .select()
        .from(engineRecords)
        .where(and(withId(id), gt(engineRecords.expiresAt, now)));
      return row && { ...row.payload, jti: id, consumed: row.consumedAt !== null || undefined };
    },

    async consume(id) {
      const { count } = await db
        .update(engineRecords)
        .set({ consumedAt: now })
        .where(and(withId(id), isNull(engineRecords.consumedAt)));
      if (count === 0) throw new errors.InvalidGrant('already used');
    },

    async destroy(id) {
      await db.delete(engineRecords).where(withId(id));
    },
  };
}
