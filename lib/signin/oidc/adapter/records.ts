import { and, eq, gt, isNull } from 'drizzle-orm';
import { UnsecuredJWT } from 'jose';
import { type Adapter, type AdapterPayload, errors } from 'oidc-provider';
import { settings } from '@/lib/platform/config';
import { epochSeconds, inSeconds, MINUTE } from '@/lib/platform/config/time';
import { db } from '@/lib/platform/db';
import { now } from '@/lib/platform/db/columns';
import { digest } from '@/lib/platform/secrets';
import { isPublic } from '@/lib/signin/clients';
import { FLOW_SECONDS, KEEP_EXPIRED_SECONDS, ownsFlow } from '@/lib/signin/flows';
import { findRestart } from '@/lib/signin/flows/restart';
import { engineContext, headersOf, memo } from '../request';
import { engineRecords } from '../schema';
import { forgiveFlow, limitNewFlows } from './limits';

const PUSHED_REQUEST = 'PushedAuthorizationRequest';

const withId = (model: string, id: string) => and(eq(engineRecords.model, model), eq(engineRecords.hash, digest(id)));

export function recordAdapter(model: string): Pick<Adapter, 'upsert' | 'find' | 'destroy'> {
  return {
    async upsert(id, { jti: _id, ...payload }, expiresIn = 0) {
      const content = { payload, expiresAt: inSeconds(expiresIn) };
      await db
        .insert(engineRecords)
        .values({ model, hash: digest(id), ...content })
        .onConflictDoUpdate({ target: [engineRecords.model, engineRecords.hash], set: content });
    },

    async find(id) {
      const [row] = await db
        .select()
        .from(engineRecords)
        .where(and(withId(model, id), gt(engineRecords.expiresAt, now)));
      return row && { ...row.payload, jti: id, consumed: row.consumedAt !== null || undefined };
    },

    async destroy(id) {
      await db.delete(engineRecords).where(withId(model, id));
    },
  };
}

const pushedRequests = recordAdapter(PUSHED_REQUEST);

/** A flow that restarts gets its pushed request afresh, in its own browser only. It is still spent only once. */
async function findRestarted(id: string): Promise<AdapterPayload | undefined> {
  const { flow, params } = (await findRestart(id)) ?? {};
  const pushedId = flow && ownsFlow(flow, headersOf(engineContext())) && flow.interaction.parJti;
  const pushed = pushedId && (await pushedRequests.find(pushedId));
  if (!pushed) return undefined;
  const request = new UnsecuredJWT({ ...params, iss: flow.clientId, aud: settings().url }).encode();
  return { ...pushed, request, exp: epochSeconds() + MINUTE };
}

export const pushedRequestAdapter: Partial<Adapter> = {
  find: async (id) => (await findRestarted(id)) ?? pushedRequests.find(id),

  // A pushed request is spent only when its login and consent flows have ended, so its row must outlast both.
  async upsert(id, payload, expiresIn = 0) {
    const { client } = memo();
    if (client && isPublic(client)) await limitNewFlows(payload);
    await pushedRequests.upsert(id, payload, expiresIn + 2 * FLOW_SECONDS + KEEP_EXPIRED_SECONDS);
  },

  async consume(id) {
    const [spent] = await db
      .update(engineRecords)
      .set({ consumedAt: now })
      .where(and(withId(PUSHED_REQUEST, id), isNull(engineRecords.consumedAt)))
      .returning();
    if (!spent) throw new errors.InvalidRequestUri('request_uri was already used');
    const { client } = memo();
    if (client && isPublic(client)) await forgiveFlow(spent.payload);
  },
};
