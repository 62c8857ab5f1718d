import { hash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { and, eq, gt, inArray, lt, lte, sql } from 'drizzle-orm';
import { log, settings } from '@/lib/platform/config';
import { reasonOf } from '@/lib/platform/config/reason';
import { isStopping } from '@/lib/platform/config/stopping';
import { printable } from '@/lib/platform/config/terminal';
import { MINUTE } from '@/lib/platform/config/time';
import { db } from '@/lib/platform/db';
import { fromNow, now } from '@/lib/platform/db/columns';
import { driverError } from '@/lib/platform/db/errors';
import { type Job, sweep } from '@/lib/platform/db/job';
import { DELIVERY_JOB, openMail } from './queue';
import { blameFor } from './refusals';
import { renderText } from './render';
import { mailQueue } from './schema';
import { sendBySmtp } from './smtp';

type QueuedMail = typeof mailQueue.$inferSelect;

const AT_ONCE = 8;
/** The next messages wait this long for a slow one, and then go beside it. */
const PATIENCE_MS = 1000;
const MOST_UNDER_WAY = 100;
/** Another node takes a message over when the one that is sending it has not renewed its claim for this long. */
const CLAIM_SECONDS = MINUTE;
const RENEWAL_MS = 15_000;
const LONGEST_PAUSE = MINUTE;
const STOP_MS = 20_000;

const underWay = new Map<number, Promise<void>>();

function claimDue(): Promise<QueuedMail[]> {
  const due = db
    .select({ id: mailQueue.id })
    .from(mailQueue)
    .where(and(lte(mailQueue.sendAt, now), gt(mailQueue.expiresAt, now)))
    .orderBy(mailQueue.sendAt)
    .limit(AT_ONCE)
    .for('update', { skipLocked: true });
  return db
    .update(mailQueue)
    .set({ sendAt: fromNow(CLAIM_SECONDS), attempts: sql`${mailQueue.attempts} + 1` })
    .where(inArray(mailQueue.id, due))
    .returning();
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
    if (blame !== 'message') return postpone(id, Math.min(2 ** (attempts - 1), LONGEST_PAUSE));
  }
  await db.delete(mailQueue).where(thisMail);
}

function begin(queued: QueuedMail): Promise<void> {
  // A claim lapses while the database is away, and this node may be the one to take it up again.
  const delivery =
    underWay.get(queued.id) ??
    deliver(queued)
      .catch((error: unknown) => log().warn({ job: DELIVERY_JOB, err: driverError(error) }, 'A background job failed'))
      .finally(() => underWay.delete(queued.id));
  underWay.set(queued.id, delivery);
  return delivery;
}

async function waitFor(deliveries: Iterable<Promise<void>>, ms: number): Promise<void> {
  await Promise.race([Promise.all(deliveries), sleep(ms, undefined, { ref: false })]);
}

async function deliverDue(): Promise<void> {
  while (underWay.size + AT_ONCE <= MOST_UNDER_WAY && !isStopping()) {
    const begun = (await claimDue()).map(begin);
    await waitFor(begun, PATIENCE_MS);
    if (begun.length < AT_ONCE) return;
  }
}

/** A message that a stopping node abandons may have been accepted all the same, and would be sent again. */
export const finishDeliveries = (): Promise<void> => waitFor(underWay.values(), STOP_MS);

export const mailJobs: Job[] = [
  { name: DELIVERY_JOB, everySeconds: 1, run: deliverDue },
  sweep(mailQueue, () => lt(mailQueue.expiresAt, now)),
];
