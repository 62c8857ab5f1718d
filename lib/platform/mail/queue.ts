import { desc, gt } from 'drizzle-orm';
import { DAY } from '@/lib/platform/config/time';
import { afterCommit, db } from '@/lib/platform/db';
import { fromNow, now } from '@/lib/platform/db/columns';
import { wake } from '@/lib/platform/db/wake';
import { seal, unseal } from '@/lib/platform/secrets';
import type { Mail } from './render';
import { mailQueue, PRIORITIES } from './schema';

export const DELIVERY_JOB = 'deliver mail';

/** Queues a message in the open transaction. It leaves once that commits, and is dropped when no longer `usefulFor`. */
export async function queueMail(mail: Mail, usefulFor: number = 3 * DAY): Promise<void> {
  const content = seal('mail', JSON.stringify(mail));
  const priority = PRIORITIES[mail.priority ?? (mail.code ? 'code' : 'security')];
  await db.insert(mailQueue).values({ recipient: mail.to, content, priority, expiresAt: fromNow(usefulFor) });
  afterCommit(() => wake(DELIVERY_JOB));
}

export const openMail = (content: string): Mail => JSON.parse(unseal('mail', content).toString());

export async function readInbox(): Promise<{ id: number; createdAt: Date; mail: Mail }[]> {
  const rows = await db
    .select()
    .from(mailQueue)
    .where(gt(mailQueue.expiresAt, now))
    .orderBy(desc(mailQueue.id))
    .limit(50);
  return rows.map(({ id, createdAt, content }) => ({ id, createdAt, mail: openMail(content) }));
}
