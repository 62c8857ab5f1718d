import Bowser from 'bowser';
import { and, desc, eq, gt, inArray, ne, type SQL, sql } from 'drizzle-orm';
import { z } from 'zod';
import { audit } from '@/lib/audit';
import { db, transaction } from '@/lib/db';
import { now } from '@/lib/db/columns';
import { ApiError } from '@/lib/http/errors';
import { peerIds } from '@/lib/identities/person';
import { grants } from '@/lib/oidc/schema';
import { endSession, endSessionsOf, type Session } from '@/lib/sessions';
import { notYours } from '@/lib/sessions/guards';
import { sessions } from '@/lib/sessions/schema';

export const deviceView = z.object({
  id: z.uuid(),
  identity_id: z.uuid(),
  current: z.boolean(),
  browser: z.string().nullable(),
  system: z.string().nullable(),
  user_agent: z.string(),
  ip_address: z.string(),
  created_at: z.iso.datetime(),
  last_used_at: z.iso.datetime().describe('To within five minutes.'),
  expires_at: z.iso.datetime(),
});
export type DeviceView = z.infer<typeof deviceView>;

export function describeAgent(userAgent: string | null): Pick<DeviceView, 'browser' | 'system'> {
  const parsed = userAgent ? Bowser.parse(userAgent) : undefined;
  // For an agent that it does not know, the parser offers whatever came before a slash.
  const known = Object.values(Bowser.BROWSER_MAP).find((name) => name === parsed?.browser.name);
  return { browser: known ?? null, system: parsed?.os.name ?? null };
}

const ofSameOwner = ({ person }: Session): SQL => inArray(sessions.identityId, peerIds(person));

/** The live sessions of the whole account: this one, then the others by last use. */
export async function listDevices(session: Session): Promise<DeviceView[]> {
  const rows = await db
    .select()
    .from(sessions)
    .where(and(ofSameOwner(session), gt(sessions.expiresAt, now)))
    .orderBy(ne(sessions.id, session.id), desc(sessions.lastUsedAt));
  return rows.map((row) => ({
    id: row.id,
    identity_id: row.identityId,
    current: row.id === session.id,
    ...describeAgent(row.userAgent),
    user_agent: row.userAgent,
    ip_address: row.address,
    created_at: row.createdAt.toISOString(),
    last_used_at: row.lastUsedAt.toISOString(),
    expires_at: row.expiresAt.toISOString(),
  }));
}

export function signOut({ id, identityId }: Session): Promise<void> {
  return transaction(async () => {
    await endSession(id);
    await audit('user.sign_out', { identityId });
  });
}

/** A device that is signed out from afar may be lost, so its apps lose their refresh tokens too. */
async function revokingTokensOf(ending: SQL | undefined, end: () => Promise<void>): Promise<void> {
  const rows = await db
    .select({ id: grants.id })
    .from(grants)
    .innerJoin(sessions, eq(sessions.id, grants.sessionId))
    .where(ending);
  await end();
  await db.delete(grants).where(sql`${grants.id} = any(${sql.param(rows.map(({ id }) => id))}::uuid[])`);
}

export function signOutDevice(session: Session, id: string): Promise<void> {
  return transaction(async () => {
    const thatOne = eq(sessions.id, id);
    const [found] = await db
      .select({ own: ofSameOwner(session) })
      .from(sessions)
      .where(thatOne);
    if (!found) throw new ApiError('not_found', 'path', 'There is no such session.', { id: 'not_found' });
    if (!found.own) throw notYours();
    await revokingTokensOf(thatOne, () => endSession(id));
    await audit('user.sign_out_device', { identityId: session.identityId });
  });
}

export function signOutOtherDevices(session: Session): Promise<void> {
  return transaction(async () => {
    const others = and(ofSameOwner(session), ne(sessions.id, session.id));
    await revokingTokensOf(others, () => endSessionsOf(session.person, { except: session.id }));
    await audit('user.sign_out_others', { identityId: session.identityId });
  });
}
