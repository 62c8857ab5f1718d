import { eq } from 'drizzle-orm';
import { type Adapter, errors } from 'oidc-provider';
import { inSeconds } from '@/lib/config/time';
import { db } from '@/lib/db';
import { digest } from '@/lib/secrets';
import { memo } from '../request';
import { serviceTokens } from '../schema';
import { findServiceToken } from '../service-tokens';
import { refuseIfRevoked } from './tokens';

export const serviceTokenAdapter: Partial<Adapter> = {
  async upsert(value, { jti: _value, ...payload }, expiresIn = 0) {
    // The engine puts any scope that it does not know into the token unchecked.
    const refused = payload.scope?.split(' ').find((scope) => !memo().client?.serviceScopes.includes(scope));
    if (refused !== undefined) throw new errors.InvalidScope('this scope was not granted to the client', refused);
    await db
      .insert(serviceTokens)
      .values({ hash: digest(value), clientId: payload.clientId ?? '', payload, expiresAt: inSeconds(expiresIn) })
      .catch(refuseIfRevoked);
  },

  async find(value) {
    const token = await findServiceToken(value);
    return token && { ...token.payload, jti: value };
  },

  async destroy(value) {
    await db.delete(serviceTokens).where(eq(serviceTokens.hash, digest(value)));
  },
};
