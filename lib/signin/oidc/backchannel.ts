import { and, eq, inArray, isNull, lte, sql } from 'drizzle-orm';
import { audit } from '@/lib/people/audit';
import { log } from '@/lib/platform/config';
import { reasonOf } from '@/lib/platform/config/reason';
import { HOUR, MINUTE } from '@/lib/platform/config/time';
import { db } from '@/lib/platform/db';
import { fromNow, now } from '@/lib/platform/db/columns';
import type { Job } from '@/lib/platform/db/job';
import { engineSlot } from './engine';
import { appSignIns, grants, logoutNotices } from './schema';

type Notice = typeof logoutNotices.$inferSelect;

type Failure = Error & { response?: Response };

interface LogoutClient {
  backchannelLogoutUri?: string;
  backchannelLogout(subject: string, sid: string): Promise<void>;
}

const AT_ONCE = 16;
/** How long a node may take over a notice before another takes it. */
const CLAIM_SECONDS = MINUTE;
const LONGEST_PAUSE = HOUR;
/** With pauses that double from a second, about a day. */
const MOST_ATTEMPTS = 36;

/** Arranges for an app to be told when a session ends. Deleting the session's row is all it takes to send the notice. */
export async function promiseLogout(clientId: string, subject: string, sessionId: string): Promise<void> {
  await db.insert(logoutNotices).values({ clientId, subject, sessionId, sid: sessionId }).onConflictDoNothing();
}

/** For an app that was just given its logout URI. Grants also know of sign-ins from before `appSignIns` was kept. */
export async function promiseEarlierLogouts(clientId: string): Promise<void> {
  await db.execute(sql`
    insert into ${logoutNotices} (client_id, subject, session_id, sid)
    select ${clientId}, subject, sessions.id, sessions.id
    from (select subject, session_id from ${appSignIns} where client_id = ${clientId}
      union select identity_id, session_id from ${grants} where client_id = ${clientId}) as earlier
    join sessions on sessions.id = earlier.session_id
    for key share of sessions
    on conflict do nothing`);
}

function claimDue(): Promise<Notice[]> {
  const { id, sessionId, sendAt, attempts } = logoutNotices;
  const due = db
    .select({ id })
    .from(logoutNotices)
    .where(and(isNull(sessionId), lte(sendAt, now)))
    // First attempts go first, so that the retries of an app that is down hold up no other.
    .orderBy(attempts, sendAt)
    .limit(AT_ONCE)
    .for('update', { skipLocked: true });
  return db
    .update(logoutNotices)
    .set({ sendAt: fromNow(CLAIM_SECONDS), attempts: sql`${attempts} + 1` })
    .where(inArray(id, due))
    .returning();
}

/** The engine takes only 200 and 204 for a success. */
async function send({ clientId, subject, sid }: Notice): Promise<void> {
  const client = (await engineSlot.get().Client.find(clientId)) as LogoutClient | undefined;
  if (!client?.backchannelLogoutUri) return;
  await client.backchannelLogout(subject, sid).catch((error: Failure) => {
    if (!error.response?.ok) throw error;
  });
}

/** The app has read the notice, and would say the same again. */
function isFinal({ response }: Failure): boolean {
  const status = response?.status ?? 0;
  return status >= 400 && status < 500 && status !== 408 && status !== 429;
}

async function deliver(notice: Notice): Promise<void> {
  const { id, clientId, attempts } = notice;
  const thisNotice = eq(logoutNotices.id, id);
  try {
    await send(notice);
  } catch (error) {
    const reason = reasonOf(error);
    log().warn({ client_id: clientId, attempts, reason }, 'An app did not accept a logout');
    if (attempts < MOST_ATTEMPTS && !isFinal(error as Failure)) {
      const sendAt = fromNow(Math.min(2 ** (attempts - 1), LONGEST_PAUSE));
      await db.update(logoutNotices).set({ sendAt }).where(thisNotice);
      return;
    }
    await audit('admin.logout_undelivered', { clientId, details: { reason } });
  }
  await db.delete(logoutNotices).where(thisNotice);
}

export const logoutDelivery: Job = {
  name: 'deliver logouts',
  everySeconds: 1,
  async run() {
    let claimed: Notice[];
    do {
      claimed = await claimDue();
      await Promise.all(claimed.map(deliver));
    } while (claimed.length === AT_ONCE);
  },
};
