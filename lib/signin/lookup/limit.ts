// The directory's limit is against guessing who uses an app. A name that was found before is no guess.
import { and, gt, inArray, sql } from 'drizzle-orm';
import { DAY, HOUR } from '@/lib/platform/config/time';
import { db } from '@/lib/platform/db';
import { fromNow, now } from '@/lib/platform/db/columns';
import { type ApiError, isApiError } from '@/lib/platform/http/errors';
import { type Limit, spend } from '@/lib/platform/limits';
import { limitCounters } from '@/lib/platform/limits/schema';
import { sign } from '@/lib/platform/secrets';

export interface Name {
  by: 'email' | 'sub';
  value: string;
}

/** Who asks: an account, in one key group. */
export interface Asker {
  id: string;
  keyGroup: string;
}

const NEW_NAMES: Limit = { name: 'directory', max: 300, seconds: HOUR };
const REQUESTS: Limit = { name: 'directory-requests', max: 10_000, seconds: HOUR };
const SPARED_SECONDS = 90 * DAY;

/** A counter, so that it expires and goes with the account. It holds a MAC, so that the table shows nobody's contacts. */
const markOf = ({ id, keyGroup }: Asker, { by, value }: Name): string =>
  `directory-found:${id}:${sign('directory-found', id, keyGroup, by, value).slice(0, 22)}`;

/** The names that may be answered, and the refusal that the others met. */
export async function admit(asker: Asker, names: Name[]): Promise<{ admitted: Name[]; refusal?: ApiError }> {
  const subject = `${asker.id}:${asker.keyGroup}`;
  await spend([REQUESTS, subject]);
  const marks = new Map(names.map((name) => [name, markOf(asker, name)]));
  const rows = await db
    .select({ key: limitCounters.key })
    .from(limitCounters)
    .where(and(inArray(limitCounters.key, [...marks.values()]), gt(limitCounters.resetsAt, now)));
  const found = new Set<string | undefined>(rows.map(({ key }) => key));
  const admitted = names.filter((name) => found.has(marks.get(name)));
  const unknown = names.filter((name) => !found.has(marks.get(name)));
  // Nobody can guess a `sub`, so all those of one request count as one.
  const guesses = [
    unknown.filter(({ by }) => by === 'sub'),
    ...unknown.filter(({ by }) => by === 'email').map((name) => [name]),
  ];
  for (const guess of guesses.filter(({ length }) => length > 0)) {
    try {
      await spend([NEW_NAMES, subject]);
    } catch (refusal) {
      if (isApiError(refusal)) return { admitted, refusal };
      throw refusal;
    }
    admitted.push(...guess);
  }
  return { admitted };
}

export async function spare(asker: Asker, found: Name[]): Promise<void> {
  // In order, since two statements that lock the same rows in different orders would deadlock.
  const keys = [...new Set(found.map((name) => markOf(asker, name)))].sort();
  if (keys.length === 0) return;
  await db
    .insert(limitCounters)
    .values(keys.map((key) => ({ key, used: 0, resetsAt: fromNow(SPARED_SECONDS) })))
    .onConflictDoUpdate({
      target: limitCounters.key,
      set: { resetsAt: sql`excluded.resets_at` },
      // At most one write a day for each name.
      setWhere: sql`${limitCounters.resetsAt} < excluded.resets_at - interval '1 day'`,
    });
}
