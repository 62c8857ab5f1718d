// OpenID Connect Back-Channel Logout 1.0, on the sending side. An app is told whenever its access is taken away.
import { randomUUID } from 'node:crypto';
import { and, eq, inArray, isNotNull, isNull, lt, lte, type SQL, sql } from 'drizzle-orm';
import { audit } from '@/lib/people/audit';
import { type Owner, peerIds } from '@/lib/people/identities/person';
import { type Level, levelOf } from '@/lib/people/sessions/levels';
import { sessions } from '@/lib/people/sessions/schema';
import { log } from '@/lib/platform/config';
import { reasonOf } from '@/lib/platform/config/reason';
import { HOUR, MINUTE } from '@/lib/platform/config/time';
import { db } from '@/lib/platform/db';
import { fromNow, isOneOf, now } from '@/lib/platform/db/columns';
import type { Job } from '@/lib/platform/db/job';
import { callApp } from '@/lib/signin/clients/outgoing';
import { type Client, clients } from '@/lib/signin/clients/schema';
import { engineSlot } from './engine';
import { appSignIns, grants, logoutNotices, tokens } from './schema';

type Notice = typeof logoutNotices.$inferSelect;

const AT_ONCE = 16;
/** How long a node may take over a notice before another takes it. */
const CLAIM_SECONDS = MINUTE;
const LONGEST_PAUSE = HOUR;
/** With pauses that double from a second, about a day. */
const MOST_ATTEMPTS = 36;

/**
 * Arranges for an app to be told when a session ends: deleting the session's row is all it takes to send the notice.
 * Returns the `sid` to give the app. At first that is the session's id. Once a notice has named it, the app gets another,
 * since some refuse for good a `sid` that was logged out.
 */
export async function promiseLogout(clientId: string, subject: string, sessionId: string): Promise<string> {
  const hasBeenThere = and(eq(appSignIns.sessionId, sessionId), eq(appSignIns.clientId, clientId));
  const sid = sql`case when exists (select from ${appSignIns} where ${hasBeenThere})
    then gen_random_uuid() else ${sessionId}::uuid end`;
  const [notice] = await db
    .insert(logoutNotices)
    .values({ clientId, subject, sessionId, sid })
    .onConflictDoUpdate({
      target: [logoutNotices.sessionId, logoutNotices.clientId, logoutNotices.subject],
      set: { sid: logoutNotices.sid },
    })
    .returning({ sid: logoutNotices.sid });
  return notice?.sid ?? sessionId;
}

/** Makes these promised notices due, although their sessions live on. */
export async function tellApps(which: SQL | undefined): Promise<void> {
  await db
    .update(logoutNotices)
    .set({ sessionId: null })
    .where(and(isNotNull(logoutNotices.sessionId), which));
}

/** The notices that are promised to the sessions of an account. */
export const isPromisedTo = (owner: Owner): SQL =>
  isOneOf(
    logoutNotices.sessionId,
    db
      .select({ id: sessions.id })
      .from(sessions)
      .where(inArray(sessions.identityId, peerIds(owner))),
  );

/**
 * The way to take grants from apps: it ends their tokens, and tells each app. One whose refresh token has outlived its
 * session is told a second time, since only now does it lose its access.
 */
export async function endGrants(which: SQL | undefined): Promise<void> {
  await db.execute(sql`
    with ended as (
      delete from ${grants} where ${which}
      returning id, client_id, identity_id as subject, session_id, coalesce(sid, session_id) as sid),
    due as (
      update ${logoutNotices} set session_id = null from ended
      where (logout_notices.session_id, logout_notices.client_id, logout_notices.subject, logout_notices.sid)
        = (ended.session_id, ended.client_id, ended.subject, ended.sid)
      returning logout_notices.client_id, logout_notices.subject, logout_notices.sid)
    insert into ${logoutNotices} (client_id, subject, sid)
    select client_id, subject, sid from ended
    where sid is not null
      and exists (select from ${clients} where id = ended.client_id and backchannel_logout_uri is not null)
      and exists (select from ${tokens} where grant_id = ended.id and expires_at > now())
    except select client_id, subject, sid from due
    except select client_id, subject, sid from ${logoutNotices}
      where session_id is null and client_id in (select client_id from ended)`);
}

/** For an app that now asks for more than some of the sessions that signed in to it have. */
export async function endAccessBelow(clientId: string, level: Level): Promise<void> {
  await endGrants(and(eq(grants.clientId, clientId), lt(grants.acr, String(level))));
  const ofApp = eq(logoutNotices.clientId, clientId);
  const kinds = await db
    .selectDistinct({ proofs: sessions.proofs })
    .from(logoutNotices)
    .innerJoin(sessions, eq(sessions.id, logoutNotices.sessionId))
    .where(ofApp);
  for (const { proofs } of kinds.filter((kind) => levelOf(kind.proofs) < level)) {
    const isOfKind = and(eq(sessions.id, logoutNotices.sessionId), eq(sessions.proofs, proofs));
    await tellApps(and(ofApp, sql`exists (select from ${sessions} where ${isOfKind})`));
  }
}

/** Call it before the app's row is deleted. Its notices keep the URI, and are sent all the same. */
export async function tellRemovedApp({ id, backchannelLogoutUri }: Client): Promise<void> {
  await endGrants(eq(grants.clientId, id));
  await db
    .update(logoutNotices)
    .set({ sessionId: null, lastUri: backchannelLogoutUri })
    .where(and(eq(logoutNotices.clientId, id), isNull(logoutNotices.lastUri)));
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

function logoutToken({ clientId, subject, sid }: Notice): Promise<string> {
  const { Client, IdToken } = engineSlot.get();
  // The app may be gone, and the token needs only its id.
  const bare = { redirect_uris: [], response_types: [], grant_types: [], token_endpoint_auth_method: 'none' };
  const token = new IdToken({}, { client: Reflect.construct(Client, [{ ...bare, client_id: clientId }]) });
  const events = { 'http://schemas.openid.net/event/backchannel-logout': {} };
  for (const [name, value] of Object.entries({ sub: subject, sid, jti: randomUUID(), events })) token.set(name, value);
  return token.issue({ use: 'logout' });
}

/** Returns why the app did not take it. It is final if the app has read the notice, and would say the same again. */
async function send(notice: Notice): Promise<{ reason: string; isFinal: boolean } | undefined> {
  const [app] = await db
    .select({ uri: clients.backchannelLogoutUri })
    .from(clients)
    .where(eq(clients.id, notice.clientId));
  const uri = notice.lastUri ?? app?.uri;
  if (!uri) return undefined;
  const body = new URLSearchParams({ logout_token: await logoutToken(notice) });
  const headers = { 'content-type': 'application/x-www-form-urlencoded' };
  const { ok, status } = await callApp(uri, { method: 'POST', headers, body }, { wantsBody: false });
  const isFinal = status >= 400 && status < 500 && status !== 408 && status !== 429;
  return ok ? undefined : { reason: `${uri} answered ${status}`, isFinal };
}

async function deliver(notice: Notice): Promise<void> {
  const { id, clientId, attempts } = notice;
  const thisNotice = eq(logoutNotices.id, id);
  const failure = await send(notice).catch((error: unknown) => ({ reason: reasonOf(error), isFinal: false }));
  if (failure) {
    const { reason, isFinal } = failure;
    log().warn({ client_id: clientId, attempts, reason }, 'An app did not accept a logout');
    if (attempts < MOST_ATTEMPTS && !isFinal) {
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
