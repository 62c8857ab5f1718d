import { and, eq, sql } from 'drizzle-orm';
import type { z } from 'zod';
import { shared } from '@/lib/platform/config/shared';
import { isStopping } from '@/lib/platform/config/stopping';
import { db } from '@/lib/platform/db';
import { KeyServerError } from './errors';
import { isUsable } from './lookup';
import { type SyncAccount, syncAccounts, syncTokens } from './schema';
import type { PresentedToken } from './tokens';
import type { statusView } from './wire';

const STREAMS_PER_PROCESS = 2000;
const STREAMS_PER_ACCOUNT = 10;
const RETRY_SECONDS = 30;
/** Proxies close a connection that stays silent. */
const REPEAT_MS = 15_000;

interface Watcher {
  session: PresentedToken;
  /** Undefined once the session has ended. */
  report(verified: boolean | undefined): void;
}

const watchers = shared('status-watchers', () => new Set<Watcher>());

export function statusOf({ spelling, identityId }: SyncAccount): z.infer<typeof statusView> {
  return { email: spelling.toString('hex'), verified: identityId !== null };
}

/** One query for all the open streams of this process, which is how they see what another node did. */
export async function pollWatchers(): Promise<void> {
  const polled = [...watchers];
  if (polled.length === 0) return;
  if (isStopping()) {
    // The streams end now: their clients reconnect through another node, and this one need not wait for them.
    for (const watcher of polled) watcher.report(undefined);
    return;
  }
  const ids = polled.map(({ session }) => session.id).join(',');
  const rows = await db
    .select({ id: syncTokens.id, identityId: syncAccounts.identityId })
    .from(syncTokens)
    .innerJoin(syncAccounts, eq(syncAccounts.uid, syncTokens.uid))
    .where(and(sql`${syncTokens.id} = any(string_to_array(${ids}, ','))`, isUsable));
  const verified = new Map(rows.map(({ id, identityId }) => [id, identityId !== null]));
  for (const watcher of polled) if (watchers.has(watcher)) watcher.report(verified.get(watcher.session.id));
}

function checkRoom({ uid }: SyncAccount): void {
  const backOff = { retryAfter: RETRY_SECONDS };
  if (watchers.size >= STREAMS_PER_PROCESS) throw new KeyServerError('unavailable', undefined, backOff);
  if ([...watchers].filter(({ session }) => session.account.uid === uid).length >= STREAMS_PER_ACCOUNT) {
    throw new KeyServerError('tooManyRequests', 'This account has too many open streams', backOff);
  }
}

/** Server-sent events, until the address is verified, the session ends or the client leaves. */
export function statusStream(session: PresentedToken, left: AbortSignal): Response {
  checkRoom(session.account);
  const status = statusOf(session.account);
  let events!: ReadableStreamDefaultController<Uint8Array>;
  let sentAt = 0;

  const end = (): void => {
    if (watchers.delete(watcher)) events.close();
  };
  const watcher: Watcher = {
    session,
    report(verified) {
      if (verified === undefined) return end();
      if (!verified && Date.now() - sentAt < REPEAT_MS) return;
      events.enqueue(Buffer.from(`data: ${JSON.stringify({ ...status, verified })}\n\n`));
      sentAt = Date.now();
      if (verified) end();
    },
  };
  const body = new ReadableStream<Uint8Array>({
    start(controller) {
      events = controller;
    },
    cancel() {
      watchers.delete(watcher);
    },
  });
  watchers.add(watcher);
  watcher.report(status.verified);
  left.addEventListener('abort', end);
  if (left.aborted) end();

  // Compression and nginx's buffer would each hold events back.
  const unbuffered = { 'cache-control': 'no-store, no-transform', 'x-accel-buffering': 'no' };
  return new Response(body, { headers: { 'content-type': 'text/event-stream', ...unbuffered } });
}
