import { eq } from 'drizzle-orm';
import type { Adapter } from 'oidc-provider';
import { inSeconds } from '@/lib/platform/config/time';
import { db } from '@/lib/platform/db';
import { digest } from '@/lib/platform/secrets';
import { serviceTokens } from '../schema';
import { findServiceToken } from '../service-tokens';
import { refuseIfRevoked } from './tokens';

export const serviceTokenAdapter: Partial<Adapter> = {
  async upsert(value, { jti: _value, ...payload }, expiresIn = 0) {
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
