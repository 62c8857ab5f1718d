// oidc-provider alone, with everything in memory. It believes whatever address its login endpoint is told.
import { generateKeyPairSync, randomUUID } from 'node:crypto';
import Provider, { type Adapter, type AdapterPayload } from 'oidc-provider';
import { OFFLINE } from '../client/app';

const { PORT, CLIENT = '' } = process.env;
const client = JSON.parse(CLIENT);

/** The engine's own memory adapter forgets all but the latest thousand records. */
function inMemory(): Adapter {
  const records = new Map<string, AdapterPayload>();
  const byUid = new Map<string | undefined, AdapterPayload>();
  const adapter: Partial<Adapter> = {
    async upsert(id, payload) {
      records.set(id, payload);
      byUid.set(payload.uid, payload);
    },
    find: async (id) => records.get(id),
    findByUid: async (uid) => byUid.get(uid),
    consume: async (id) => void records.delete(id),
    destroy: async (id) => void records.delete(id),
  };
  return adapter as Adapter;
}

const provider = new Provider(`http://localhost:${PORT}`, {
  adapter: inMemory,
  clients: [{ ...client, grant_types: ['authorization_code', 'refresh_token'] }],
  rotateRefreshToken: true,
  jwks: { keys: [generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export({ format: 'jwk' })] },
  cookies: { keys: [randomUUID()] },
  claims: { email: ['email'], profile: ['name'] },
  features: { devInteractions: { enabled: false }, introspection: { enabled: true, allowedPolicy: () => true } },
  ttl: { AccessToken: 3600, Grant: 3600, IdToken: 3600, Interaction: 3600, RefreshToken: 3600, Session: 3600 },
  findAccount: (_ctx, sub) => ({ accountId: sub, claims: () => ({ sub, email: sub, name: sub }) }),
});

provider.use(async (ctx, next) => {
  if (!ctx.path.startsWith('/interaction/')) return next();
  const accountId = String(ctx.query.email);
  const grant = new provider.Grant({ accountId, clientId: client.client_id });
  grant.addOIDCScope(OFFLINE.scope);
  const result = { login: { accountId }, consent: { grantId: await grant.save() } };
  ctx.body = JSON.stringify(await provider.interactionResult(ctx.req, ctx.res, result));
});

provider.listen(Number(PORT), '127.0.0.1').keepAliveTimeout = 65_000;
