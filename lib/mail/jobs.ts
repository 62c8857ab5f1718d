import { and, eq, gt, inArray, lt, lte, sql } from 'drizzle-orm';
import { log, settings } from '@/lib/config';
import { MINUTE } from '@/lib/config/time';
import { db } from '@/lib/db';
import { fromNow, now } from '@/lib/db/columns';
import { type Job, sweep } from '@/lib/db/job';
import { DELIVERY_JOB, openMail } from './queue';
import { renderText } from './render';
import { mailQueue } from './schema';
import { isPermanentFailure, sendBySmtp } from './smtp';

type QueuedMail = typeof mailQueue.$inferSelect;

const AT_ONCE = 8;
/** How long a node may take over a message before another takes it; longer than the SMTP timeouts. */
const CLAIM_SECONDS = MINUTE;
const LONGEST_PAUSE = MINUTE;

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

async function deliver({ id, content, attempts }: QueuedMail): Promise<void> {
  const mail = openMail(content);
  const thisMail = eq(mailQueue.id, id);
  if (!settings().smtpUrl) {
    process.stdout.write(`\nMail to ${mail.to}: ${mail.subject}\n\n${renderText(mail)}\n`);
    await db.update(mailQueue).set({ sendAt: null }).where(thisMail);
    return;
  }
  try {
    await sendBySmtp(mail);
  } catch (error) {
    const permanent = isPermanentFailure(error);
    log().warn({ mail: id, attempts, reason: (error as Error).message, permanent }, 'Mail was not accepted');
    if (!permanent) {
      const pause = Math.min(2 ** (attempts - 1), LONGEST_PAUSE);
      await db
        .update(mailQueue)
        .set({ sendAt: fromNow(pause) })
        .where(thisMail);
      return;
    }
  }
  await db.delete(mailQueue).where(thisMail);
}

async function deliverDue(): Promise<void> {
  let claimed: QueuedMail[];
  do {
    claimed = await claimDue();
    await Promise.all(claimed.map(deliver));
  } while (claimed.length === AT_ONCE);
}

export const mailJobs: Job[] = [
  { name: DELIVERY_JOB, everySeconds: 1, run: deliverDue },
  sweep(mailQueue, () => lt(mailQueue.expiresAt, now)),
];
