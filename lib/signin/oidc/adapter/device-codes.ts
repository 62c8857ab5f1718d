import { and, eq, not, type SQL } from 'drizzle-orm';
import { type Adapter, type AdapterPayload, errors } from 'oidc-provider';
import { audit } from '@/lib/people/audit';
import { betweenChanges } from '@/lib/people/gate/apps';
import { inSeconds, MINUTE } from '@/lib/platform/config/time';
import { db } from '@/lib/platform/db';
import { callerNetwork, type Limit, limitGuesses } from '@/lib/platform/limits';
import { digest, sign } from '@/lib/platform/secrets';
import { engineContext } from '../request';
import { deviceCodes } from '../schema';
import { limitNewFlows, refuseOverLimit } from './limits';
import { insertCode, refuseIfRevoked, tokenAdapter } from './tokens';

/** A user code has 34 bits (RFC 8628, section 5.1). */
const USER_CODE_GUESSES: Limit = { name: 'user-code', max: 20, seconds: 10 * MINUTE };

const approved = tokenAdapter('DeviceCode');
const isUndecided = not(deviceCodes.denied);
const noSuchCode = new Error('no such user code');

/**
 * Only the device knows its code. Pages know the request by its row's id, which the engine takes for the code and
 * stores in flows, and which the token endpoint does not accept.
 */
const named = (id: string): SQL =>
  engineContext().oidc.route === 'token' ? eq(deviceCodes.hash, digest(id)) : eq(deviceCodes.id, id);

async function create(value: string, userCode: string, payload: AdapterPayload, expiresIn: number): Promise<void> {
  await limitNewFlows(payload);
  await db.insert(deviceCodes).values({
    hash: digest(value),
    userCodeMac: sign('user-code', userCode),
    clientId: payload.clientId ?? '',
    payload,
    expiresAt: inSeconds(expiresIn),
  });
}

/** The first answer wins. From here on the device code is stored, spent and revoked like an authorization code. */
function approve(id: string, payload: AdapterPayload): Promise<void> {
  return betweenChanges(payload.accountId ?? '', async () => {
    const [request] = await db
      .delete(deviceCodes)
      .where(and(named(id), isUndecided))
      .returning();
    if (!request) throw new errors.InvalidRequest('this device code was already answered');
    const { hash, expiresAt, clientId } = request;
    await insertCode({ hash, kind: 'DeviceCode', grantId: payload.grantId ?? '', payload, expiresAt });
    await audit('device.connected', { identityId: payload.accountId, clientId });
  });
}

export const deviceCodeAdapter: Partial<Adapter> = {
  // `inFlight` is not kept, so that someone who closed the sign-in page can type the same code again.
  async upsert(id, { jti: _id, inFlight: _inFlight, userCode = '', ...payload }, expiresIn = 0) {
    if (engineContext().oidc.route === 'device_authorization') return create(id, userCode, payload, expiresIn);
    if (payload.error) {
      await db
        .update(deviceCodes)
        .set({ denied: true, payload })
        .where(and(named(id), isUndecided));
    } else if (payload.accountId) await approve(id, payload).catch(refuseIfRevoked);
  },

  // In this order: approval moves the row, and a poll that looked the other way round could miss it in both places.
  async find(id) {
    const [request] = await db.select().from(deviceCodes).where(named(id));
    return request ? { ...request.payload, jti: id } : approved.find?.(id);
  },

  findByUserCode(userCode) {
    return limitGuesses([[USER_CODE_GUESSES, callerNetwork()]], async () => {
      const [request] = await db
        .select()
        .from(deviceCodes)
        .where(eq(deviceCodes.userCodeMac, sign('user-code', userCode)));
      if (!request) throw noSuchCode;
      return { ...request.payload, jti: request.id, userCode };
    }).catch((error: unknown) => (error === noSuchCode ? undefined : refuseOverLimit(error)));
  },

  async consume(value) {
    const denied = await db.$count(deviceCodes, named(value));
    if (!denied) await approved.consume?.(value);
  },

  revokeByGrantId: approved.revokeByGrantId,
};
