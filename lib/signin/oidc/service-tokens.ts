import { and, eq, gt } from 'drizzle-orm';
import { db } from '@/lib/platform/db';
import { now } from '@/lib/platform/db/columns';
import { digest, randomToken } from '@/lib/platform/secrets';
import { clients } from '@/lib/signin/clients/schema';
import { serviceTokens } from './schema';

/** Introspection tries a value as every kind of token. The prefix spares people's tokens a query for this kind. */
export const newServiceToken = (): string => `kws_${randomToken()}`;

/** A session's token is four characters shorter, and may begin with the same four by chance. */
export const isServiceToken = (value: string): boolean => /^kws_[\w-]{43}$/.test(value);

export type ServiceToken = Pick<typeof serviceTokens.$inferSelect, 'clientId' | 'payload'> & {
  /** What its client may ask for now, which may be less than when the token was issued. */
  allowedScopes: string[];
};

export async function findServiceToken(value: string): Promise<ServiceToken | undefined> {
  if (!isServiceToken(value)) return undefined;
  const { clientId, payload, hash, expiresAt } = serviceTokens;
  const [token] = await db
    .select({ clientId, payload, allowedScopes: clients.serviceScopes })
    .from(serviceTokens)
    .innerJoin(clients, eq(clients.id, clientId))
    .where(and(eq(hash, digest(value)), gt(expiresAt, now)));
  // The API that a token was meant for must not be able to use it on Keyward's own.
  return token?.payload.aud ? { ...token, allowedScopes: [] } : token;
}

export async function revokeServiceTokens(clientId: string): Promise<void> {
  await db.delete(serviceTokens).where(eq(serviceTokens.clientId, clientId));
}
