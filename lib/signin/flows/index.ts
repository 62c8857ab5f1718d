import { and, eq, getTableColumns, isNull, type SQL, sql } from 'drizzle-orm';
import { z } from 'zod';
import { findSessionByHash, type Session } from '@/lib/people/sessions';
import { browserSession } from '@/lib/people/sessions/cookies';
import { publicUrl } from '@/lib/platform/config';
import { DAY, HOUR } from '@/lib/platform/config/time';
import { db } from '@/lib/platform/db';
import { prepared } from '@/lib/platform/db/prepared';
import type { HeaderSource } from '@/lib/platform/http/cookies';
import { ApiError } from '@/lib/platform/http/errors';
import { type Guard, refuseCrossSite } from '@/lib/platform/http/guard';
import { withSettings } from '@/lib/signin/clients/built-in';
import { type Client, clients } from '@/lib/signin/clients/schema';
import { browserHashes, isFromBrowser } from './browser';
import { flows, type Interaction, type Outcome } from './schema';

export const FLOW_SECONDS = HOUR;
/** A tab left open overnight still finds the way back to its app. */
export const KEEP_EXPIRED_SECONDS = DAY;

type Row = typeof flows.$inferSelect;
export type Flow = Row & { client: Client; params: Interaction['params'] };
export type FlowChange = Partial<Omit<Row, 'id' | 'revision'>>;

export const flowId = z.string().regex(/^[\w-]{1,128}$/, 'must be the challenge from the redirect');

/** For a statement that joins a flow to its app, and perhaps to more. */
export const flowColumns = { flow: getTableColumns(flows), client: getTableColumns(clients) };

export function flowIn(row: { flow: Row; client: Client } | undefined): Flow | undefined {
  const client = row && withSettings(row.client);
  return client && { ...row.flow, client, params: row.flow.interaction.params };
}

const byId = db
  .select(flowColumns)
  .from(flows)
  .innerJoin(clients, eq(clients.id, flows.clientId))
  .where(eq(flows.id, sql.placeholder('id')))
  .prepare('flow_by_id');

/** Also finds a flow that has expired or finished: it still knows the way back to its app. */
export async function findFlow(id: unknown): Promise<Flow | undefined> {
  return flowId.safeParse(id).success ? flowIn((await byId.execute({ id }))[0]) : undefined;
}

export const isExpired = (flow: Flow): boolean => flow.expiresAt.getTime() <= Date.now();

export const ownsFlow = (flow: Flow, headers: HeaderSource): boolean =>
  browserHashes(headers).some((hash) => hash.equals(flow.browserHash));

export const wrongBrowser = (kind: Flow['kind']): ApiError =>
  new ApiError('forbidden', 'headers', 'This flow began in another browser.', { [`${kind}_challenge`]: 'forbidden' });

/** The guard of calls that a flow id authorises. Their handlers begin with `openFlow`. */
export const flowHolder: Guard<undefined> = {
  credential: 'flow',
  description: 'Whoever holds the challenge; in a browser, only the one that began the flow.',
  check(request) {
    refuseCrossSite(request);
    return undefined;
  },
};

/**
 * The flow that an API call names. A browser must be the one that began it: otherwise someone could begin a flow, have
 * a victim sign in to it, and resume it as the victim.
 */
export const openFlow = async (kind: Flow['kind'], id: string, headers: HeaderSource): Promise<Flow> =>
  requireOpen(kind, await findFlow(id), headers);

export function requireOpen(kind: Flow['kind'], flow: Flow | undefined, headers: HeaderSource): Flow {
  const field = `${kind}_challenge`;
  if (flow?.kind !== kind)
    throw new ApiError('not_found', 'unknown', `There is no such ${kind} flow.`, { [field]: 'not_found' });
  if (isFromBrowser(headers) && !ownsFlow(flow, headers)) throw wrongBrowser(kind);
  if (isExpired(flow)) throw new ApiError('gone', 'unknown', `This ${kind} flow has expired.`, { [field]: 'expired' });
  return flow;
}

export const flowMovedOn = ({ kind }: Flow): ApiError =>
  new ApiError('conflict', 'unknown', 'This flow has moved on since it was read.', {
    [`${kind}_challenge`]: 'conflict',
  });

const writeRevision = prepared(({ id, revision, ...change }: FlowChange & Pick<Row, 'id' | 'revision'>) =>
  db
    .update(flows)
    .set({ ...change, revision: sql`${flows.revision} + 1` })
    .where(and(eq(flows.id, id), eq(flows.revision, revision), isNull(flows.outcome))),
);

/** Changes an unfinished flow, provided that nobody else has since it was read. */
export async function updateFlow(flow: Flow, change: FlowChange): Promise<Flow> {
  const { count } = await writeRevision({ ...change, id: flow.id, revision: flow.revision });
  if (count === 0) throw flowMovedOn(flow);
  return { ...flow, ...change, revision: flow.revision + 1 };
}

export const NO_EARLIER_CODE = { earlierCodeMac: null, earlierCodeSentAt: null, codeTries: 0 };

export const NO_CODE: FlowChange = { codeMac: null, codeSentAt: null, ...NO_EARLIER_CODE };

/** Sends unfinished logins back to their first screen, with nothing passed and no code. Each keeps the way to its app. */
export async function voidLogins(which: SQL | undefined): Promise<void> {
  const next = { revision: sql`${flows.revision} + 1`, attempt: sql`${flows.attempt} + 1` };
  await db
    .update(flows)
    .set({ ...NO_CODE, ...next, identityId: null, passed: [], upstreamAssertion: null })
    .where(and(which, eq(flows.kind, 'login'), isNull(flows.outcome)));
}

/** Returns the URL at which the browser resumes the authorization. */
export async function finishFlow(flow: Flow, outcome: Outcome, change?: FlowChange): Promise<string> {
  await updateFlow(flow, { ...change, outcome });
  return flow.interaction.returnTo;
}

const writeOutcome = prepared(({ id, revision, outcome }: Pick<Row, 'id' | 'revision' | 'outcome'>) =>
  db
    .update(flows)
    .set({ outcome, revision: sql`${flows.revision} + 1` })
    .where(and(eq(flows.id, id), eq(flows.revision, revision), eq(flows.resumed, false))),
);

/** Adds a consent to a finished login, once, before the browser resumes it. */
export async function addConsent(flow: Flow, consented: Outcome['consented']): Promise<void> {
  const { count } = await writeOutcome({
    id: flow.id,
    revision: flow.revision,
    outcome: { ...flow.outcome, consented },
  });
  if (count === 0) throw flowMovedOn(flow);
}

/** The session of the identity that a consent flow or a finished login flow is for. */
export async function flowSession(flow: Flow, headers: HeaderSource): Promise<Session | undefined> {
  const own = flow.sessionHash ? await findSessionByHash(flow.sessionHash) : undefined;
  // Signing in again in another tab gives the session a new token, which this browser then carries.
  const session = own ?? (ownsFlow(flow, headers) ? await browserSession(headers) : undefined);
  return session?.identityId === flow.identityId ? session : undefined;
}

export function flowPageUrl({ kind, id }: Pick<Flow, 'kind' | 'id'>): string {
  return kind === 'login'
    ? publicUrl('/auth/login', { login_challenge: id })
    : publicUrl('/auth/consent/review', { consent_challenge: id });
}

export const NOT_ADMITTED = {
  reason: 'not_admitted',
  error: 'access_denied',
  error_description: 'The person is in none of the groups that may use this app.',
};

/** The flow began because the app does not admit who is signed in. Resuming it unfinished tells the app so. */
export const isRefusal = ({ interaction }: Flow): boolean => interaction.prompt.reasons.includes(NOT_ADMITTED.reason);
