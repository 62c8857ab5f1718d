import { hash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { and, eq, gt, lt, lte, sql } from 'drizzle-orm';
import { log, settings } from '@/lib/platform/config';
import { reasonOf } from '@/lib/platform/config/reason';
import { isStopping } from '@/lib/platform/config/stopping';
import { printable } from '@/lib/platform/config/terminal';
import { MINUTE } from '@/lib/platform/config/time';
import { db } from '@/lib/platform/db';
import { fromNow, now } from '@/lib/platform/db/columns';
import { driverError } from '@/lib/platform/db/errors';
import { type Job, sweep } from '@/lib/platform/db/job';
import { wake } from '@/lib/platform/db/wake';
import { DELIVERY_JOB, openMail } from './queue';
import { blameFor, isRelayBusy } from './refusals';
import { renderText } from './render';
import { mailQueue, PRIORITIES, type Priority } from './schema';
import { sendBySmtp } from './smtp';

type QueuedMail = typeof mailQueue.$inferSelect;

/** How many messages of each priority are sent at once. */
const AT_ONCE = 8;
/** The next messages wait this long for a slow one, and then go beside it. */
const PATIENCE_MS = 1000;
/** A slow relay works through what it has been given before a new code, so it is given little else. */
const MOST_UNDER_WAY: Record<Priority, number> = { code: 64, security: 24, bulk: 8 };
/** Another node takes a message over when the one that is sending it has not renewed its claim for this long. */
const CLAIM_SECONDS = MINUTE;
const RENEWAL_MS = 15_000;
const LONGEST_PAUSE = MINUTE;
const STOP_MS = 20_000;

const underWay = new Map<number, { priority: number; begunAt: number; done: Promise<void> }>();

const PRIORITY_NAMES = Object.keys(PRIORITIES) as Priority[];

/** Whether the last claim may have left messages behind for want of room. */
let hasBacklog = false;

/** A relay that limits connections or their rate must not have them all taken by bulk mail while a code waits. */
let bulkPausedUntil = 0;

function roomFor(name: Priority): number {
  if (name === 'bulk' && performance.now() < bulkPausedUntil) return 0;
  const same = [...underWay.values()].filter(({ priority }) => priority === PRIORITIES[name]);
  const recent = same.filter(({ begunAt }) => performance.now() - begunAt < PATIENCE_MS);
  return Math.max(0, Math.min(AT_ONCE - recent.length, MOST_UNDER_WAY[name] - same.length));
}

/** Each priority has `rooms[priority]` places of its own, so no backlog of one delays another. */
async function claimDue(rooms: number[]): Promise<QueuedMail[]> {
  const due = rooms.map(
    (room, priority) =>
      sql`array(${db
        .select({ id: mailQueue.id })
        .from(mailQueue)
        .where(and(eq(mailQueue.priority, priority), lte(mailQueue.sendAt, now), gt(mailQueue.expiresAt, now)))
        .orderBy(mailQueue.sendAt)
        .limit(room)
        .for('update', { skipLocked: true })})`,
  );
  const claimed = await db
    .update(mailQueue)
    .set({ sendAt: fromNow(CLAIM_SECONDS), attempts: sql`${mailQueue.attempts} + 1` })
    .where(sql`${mailQueue.id} = any(${sql.join(due, sql` || `)})`)
    .returning();
  return claimed.sort((a, b) => a.priority - b.priority || a.id - b.id);
}

async function postpone(id: number, seconds: number): Promise<void> {
  await db
    .update(mailQueue)
    .set({ sendAt: fromNow(seconds) })
    .where(eq(mailQueue.id, id));
}

async function send({ id, content, createdAt }: QueuedMail): Promise<void> {
  // The same at every attempt, so that a mailbox can drop a copy whose acknowledgement was lost.
  const messageId = `<${hash('sha256', `${id} ${createdAt.getTime()}`).slice(0, 32)}@${settings().hostname}>`;
  const renewal = setInterval(() => postpone(id, CLAIM_SECONDS).catch(() => {}), RENEWAL_MS);
  try {
    await sendBySmtp(openMail(content), messageId);
  } finally {
    clearInterval(renewal);
  }
}

async function deliver(queued: QueuedMail): Promise<void> {
  const { id, attempts, recipient } = queued;
  const thisMail = eq(mailQueue.id, id);
  if (!settings().smtpUrl) {
    const mail = openMail(queued.content);
    process.stdout.write(printable(`\nMail to ${mail.to}: ${mail.subject}\n\n${renderText(mail)}\n`));
    await db.update(mailQueue).set({ sendAt: null }).where(thisMail);
    return;
  }
  try {
    await send(queued);
  } catch (error) {
    const blame = blameFor(error, { from: settings().mailFrom, to: recipient });
    const details = { mail: id, attempts, reason: reasonOf(error), permanent: blame === 'message' };
    if (blame === 'settings') log().error(details, 'Mail waits until SMTP_URL or KEYWARD_MAIL_FROM is mended');
    else log().warn(details, 'Mail was not accepted');
    const pause = Math.min(2 ** (attempts - 1), LONGEST_PAUSE);
    if (queued.priority < PRIORITIES.bulk && isRelayBusy(error)) {
      bulkPausedUntil = Math.max(bulkPausedUntil, performance.now() + (pause + 2) * 1000);
    }
    if (blame !== 'message') return postpone(id, pause);
  }
  await db.delete(mailQueue).where(thisMail);
}

function begin(queued: QueuedMail): void {
  const { id, priority } = queued;
  // A claim lapses while the database is away, and this node may be the one to take it up again.
  if (underWay.has(id)) return;
  const done = deliver(queued)
    .catch((error: unknown) => log().warn({ job: DELIVERY_JOB, err: driverError(error) }, 'A background job failed'))
    .finally(() => {
      underWay.delete(id);
      if (hasBacklog) wake(DELIVERY_JOB);
    });
  underWay.set(id, { priority, begunAt: performance.now(), done });
}

async function deliverDue(): Promise<void> {
  if (isStopping()) return;
  const rooms = PRIORITY_NAMES.map(roomFor);
  const claimed = await claimDue(rooms);
  hasBacklog = rooms.some((room, priority) => claimed.filter((one) => one.priority === priority).length === room);
  for (const queued of claimed) begin(queued);
}

/** A message that a stopping node abandons may have been accepted all the same, and would be sent again. */
export async function finishDeliveries(): Promise<void> {
  const all = Promise.all([...underWay.values()].map(({ done }) => done));
  await Promise.race([all, sleep(STOP_MS, undefined, { ref: false })]);
}

export const mailJobs: Job[] = [
  { name: DELIVERY_JOB, everySeconds: 1, run: deliverDue },
  sweep(mailQueue, () => lt(mailQueue.expiresAt, now)),
];
