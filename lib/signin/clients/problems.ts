import { and, desc, eq, gt, notInArray } from 'drizzle-orm';
import { z } from 'zod';
import { log } from '@/lib/platform/config';
import { DAY, epochSeconds, MINUTE } from '@/lib/platform/config/time';
import { db } from '@/lib/platform/db';
import { ago, now } from '@/lib/platform/db/columns';
import { type Client, clientProblems } from './schema';

export const problemView = z.object({
  cause: z.enum([
    'redirect_uri',
    'code_redirect_uri',
    'post_logout_redirect_uri',
    'secret',
    'authentication',
    'pkce',
    'origin',
    'scope',
    'resource',
    'other',
  ]),
  value: z.string().describe('What the app sent, or else what was wrong with it. Never a secret.'),
  seen_at: z.iso.datetime(),
});
export type ProblemView = z.infer<typeof problemView>;
export type Problem = Pick<ProblemView, 'cause' | 'value'>;

// Anyone can make a request in an app's name. Each cause has its own bounds, so that a flood of one hides no other.
const NOTED_A_MINUTE = 10;
const KEPT = 5;
const LONGEST_VALUE = 300;
const SHOWN_SECONDS = 7 * DAY;

let tally = { minute: 0, counts: new Map<string, number>() };

/** Counted in this process, since the purpose is to spare the database. */
function isWithinBounds(key: string): boolean {
  const minute = Math.floor(epochSeconds() / MINUTE);
  if (tally.minute !== minute) tally = { minute, counts: new Map() };
  const count = (tally.counts.get(key) ?? 0) + 1;
  tally.counts.set(key, count);
  return count <= NOTED_A_MINUTE;
}

/** Tells the log, and the app's admin page if there is such an app. */
export async function noteProblem(client: Client | undefined, { cause, value: sent }: Problem): Promise<void> {
  if (!isWithinBounds(`${client?.id} ${cause}`)) return;
  const value = sent.slice(0, LONGEST_VALUE).replace(/[\p{C}\p{Zl}\p{Zp}]/gu, '\uFFFD');
  log().warn({ client_id: client?.id, app: client?.name, cause, value }, "An app's request was refused");
  if (!client) return;

  const { clientId, cause: causes, value: values, seenAt } = clientProblems;
  await db
    .insert(clientProblems)
    .values({ clientId: client.id, cause, value })
    .onConflictDoUpdate({ target: [clientId, causes, values], set: { seenAt: now } });
  const ofCause = and(eq(clientId, client.id), eq(causes, cause));
  const latest = db.select({ values }).from(clientProblems).where(ofCause).orderBy(desc(seenAt)).limit(KEPT);
  await db.delete(clientProblems).where(and(ofCause, notInArray(values, latest)));
}

/** Newest first. */
export async function listProblems(id: string): Promise<ProblemView[]> {
  const { clientId, seenAt } = clientProblems;
  const rows = await db
    .select()
    .from(clientProblems)
    .where(and(eq(clientId, id), gt(seenAt, ago(SHOWN_SECONDS))))
    .orderBy(desc(seenAt));
  return rows.map((row) => ({
    cause: row.cause as Problem['cause'],
    value: row.value,
    seen_at: row.seenAt.toISOString(),
  }));
}
