// The server only relays: lib/vault-formats/approval.ts has the exchange, which does not trust it.

import { and, desc, eq, gt, isNotNull, isNull, ne, or, type SQL } from 'drizzle-orm';
import { z } from 'zod';
import { changeOwnAccount } from '@/lib/people/gate';
import { announce } from '@/lib/people/notifications/announce';
import { subjectOf } from '@/lib/people/sessions';
import { describeAgent } from '@/lib/people/sessions/agent';
import type { AccountSession } from '@/lib/people/sessions/guards';
import { sessions } from '@/lib/people/sessions/schema';
import { HOUR, MINUTE } from '@/lib/platform/config/time';
import { db, only } from '@/lib/platform/db';
import { ago } from '@/lib/platform/db/columns';
import { ApiError } from '@/lib/platform/http/errors';
import { base64Bytes, idParam } from '@/lib/platform/http/fields';
import { type Limit, spend } from '@/lib/platform/limits';
import { approvals } from './schema';

const REQUESTS: Limit = { name: 'approval', max: 5, seconds: HOUR };

const { id, accountId, requesterId, approverId, approverKey, requesterKey, wrap, createdAt } = approvals;

export const isPending: SQL = gt(createdAt, ago(5 * MINUTE));

export const approvalRequest = z.object({ commitment: base64Bytes(32, 32) });

export const messageParams = idParam.extend({ message: z.enum(['approver-key', 'requester-key', 'wrap']) });
export type MessageName = z.infer<typeof messageParams>['message'];

/** A public key has 65 bytes, and a wrap 60. */
export const approvalMessage = z.object({ data: base64Bytes(60, 65) });

export const approvalView = z.object({
  id: z.uuid(),
  commitment: z.string(),
  approver_key: z.string().nullable(),
  requester_key: z.string().nullable(),
  wrap: z.string().nullable(),
  browser: z.string().nullable(),
  system: z.string().nullable(),
  ip_address: z.string(),
  created_at: z.iso.datetime(),
});
export type ApprovalView = z.infer<typeof approvalView>;

const ofAccount = ({ person }: AccountSession): SQL | undefined => and(eq(accountId, person.accountId), isPending);

async function select(session: AccountSession, which: SQL | undefined): Promise<ApprovalView[]> {
  const rows = await db
    .select({ approval: approvals, userAgent: sessions.userAgent, address: sessions.address })
    .from(approvals)
    .innerJoin(sessions, eq(sessions.id, requesterId))
    .where(and(ofAccount(session), which))
    .orderBy(desc(createdAt));
  return rows.map(({ approval, userAgent, address }) => ({
    id: approval.id,
    commitment: approval.commitment,
    approver_key: approval.approverKey,
    requester_key: approval.requesterKey,
    wrap: approval.wrap,
    ...describeAgent(userAgent),
    ip_address: address,
    created_at: approval.createdAt.toISOString(),
  }));
}

/** The requests of the account's other sessions that nobody has answered. */
export const listApprovals = (session: AccountSession): Promise<ApprovalView[]> =>
  select(session, and(ne(requesterId, session.id), isNull(approverId)));

/** Once it is answered, a request is between two sessions. */
const isOpenTo = (session: AccountSession): SQL | undefined =>
  or(eq(requesterId, session.id), eq(approverId, session.id), isNull(approverId));

export async function getApproval(session: AccountSession, requestId: string): Promise<ApprovalView> {
  const [approval] = await select(session, and(eq(id, requestId), isOpenTo(session)));
  if (!approval) throw new ApiError('not_found', 'path', 'This request has ended or expired.', { id: 'not_found' });
  return approval;
}

/** Ends the session's earlier request, if it has one. */
export async function requestApproval(session: AccountSession, commitment: string): Promise<ApprovalView> {
  await spend([REQUESTS, subjectOf(session)]);
  return changeOwnAccount(session, async () => {
    await db.delete(approvals).where(eq(requesterId, session.id));
    const row = { accountId: session.person.accountId, requesterId: session.id, commitment };
    return getApproval(session, only(await db.insert(approvals).values(row).returning({ id })).id);
  });
}

/** Each message is taken once, in its turn, from the session whose turn it is. */
export function relayMessage(
  session: AccountSession,
  requestId: string,
  name: MessageName,
  data: string,
): Promise<void> {
  const { turn, change } = {
    'approver-key': {
      turn: and(ne(requesterId, session.id), isNull(approverId)),
      change: { approverId: session.id, approverKey: data },
    },
    'requester-key': {
      turn: and(eq(requesterId, session.id), isNotNull(approverKey), isNull(requesterKey)),
      change: { requesterKey: data },
    },
    wrap: { turn: and(eq(approverId, session.id), isNotNull(requesterKey), isNull(wrap)), change: { wrap: data } },
  }[name];
  return changeOwnAccount(session, async () => {
    const { ip_address: address } = await getApproval(session, requestId);
    const { count } = await db
      .update(approvals)
      .set(change)
      .where(and(eq(id, requestId), turn));
    if (count === 0)
      throw new ApiError('conflict', 'path', 'It is not the turn of this message.', { message: 'conflict' });
    if (name === 'wrap') await announce(session.person, 'keys.browser_approved', { details: { address } });
  });
}

export function endApproval(session: AccountSession, requestId: string): Promise<void> {
  return changeOwnAccount(session, async () => {
    await getApproval(session, requestId);
    await db.delete(approvals).where(eq(id, requestId));
  });
}
