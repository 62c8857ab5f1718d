import { type SQL, sql } from 'drizzle-orm';
import { db } from './index';

export const GATE_MARK = 'keyward.gate';

/** The writers of guarded rows that take no account's lock. docs/architecture.md says why each is safe. */
export type GateException = 'clean-up' | 'sealing' | 'import' | 'provider';

/**
 * Marks the open transaction, from within one of its statements. Nothing in Keyward reads the mark: the tests install
 * triggers that refuse a guarded write without one.
 */
export const mark = (kind: 'exclusive' | 'shared' | GateException): SQL<string> =>
  sql`set_config('${sql.raw(GATE_MARK)}', '${sql.raw(kind)}', true)`;

export async function markException(kind: GateException): Promise<void> {
  await db.execute(sql`select ${mark(kind)}`);
}
