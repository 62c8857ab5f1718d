import { eq, max, sql } from 'drizzle-orm';
import { DAY } from '@/lib/platform/config/time';
import { db, only } from '@/lib/platform/db';
import { seal } from '@/lib/platform/secrets';
import type { Mail } from './render';
import { mailQueue, PRIORITIES } from './schema';

/** Relays take a sudden flood from one sender for spam. */
export const BULK_PER_SECOND = 5;

const USEFUL_FOR = 3 * DAY;

/** Queues messages in the open transaction, to leave one by one after those that are already waiting their turn. */
export async function queueBulkMail(mails: Mail[]): Promise<void> {
  if (mails.length === 0) return;
  const { last } = only(
    await db
      .select({ last: max(mailQueue.sendAt) })
      .from(mailQueue)
      .where(eq(mailQueue.attempts, 0)),
  );
  const rows = mails.map((mail, index) => ({
    recipient: mail.to,
    content: seal('mail', JSON.stringify(mail)),
    wait: (index + 1) / BULK_PER_SECOND,
  }));
  await db.execute(sql`
    insert into ${mailQueue} (recipient, content, priority, send_at, expires_at)
    select recipient, content, ${PRIORITIES.bulk}, due, due + make_interval(secs => ${USEFUL_FOR})
    from json_to_recordset(${JSON.stringify(rows)}::text::json) as mail(recipient text, content text, wait float),
      lateral (select greatest(now(), ${last?.toISOString() ?? null}::text::timestamptz) + make_interval(secs => wait) as due) turn`);
}
