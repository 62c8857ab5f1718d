import { and, desc, gt, inArray, ne } from 'drizzle-orm';
import { z } from 'zod';
import { peerIds } from '@/lib/people/identities/person';
import type { Session } from '@/lib/people/sessions';
import { describeAgent } from '@/lib/people/sessions/agent';
import { sessions } from '@/lib/people/sessions/schema';
import { db } from '@/lib/platform/db';
import { now } from '@/lib/platform/db/columns';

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

/** The live sessions of the whole account: this one, then the others by last use. */
export async function listDevices(session: Session): Promise<DeviceView[]> {
  const rows = await db
    .select()
    .from(sessions)
    .where(and(inArray(sessions.identityId, peerIds(session.person)), gt(sessions.expiresAt, now)))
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
