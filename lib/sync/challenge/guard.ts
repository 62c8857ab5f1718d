import { isUtf8 } from 'node:buffer';
import { and, eq, isNull, sql } from 'drizzle-orm';
import type { Holder } from '@/lib/people/accounts';
import { normaliseEmail } from '@/lib/people/identities/email';
import { isEnabled, upstreamOwning } from '@/lib/people/identities/person';
import { identities } from '@/lib/people/identities/schema';
import { MINUTE, secondsSince } from '@/lib/platform/config/time';
import { db } from '@/lib/platform/db';
import { now } from '@/lib/platform/db/columns';
import type { Guard } from '@/lib/platform/http/guard';
import { appTokenHash } from './app-tokens';
import { ChallengeError } from './errors';
import { appTokens } from './schema';

const LAST_USE_PRECISION = MINUTE;

export interface App {
  /** The identity whose address the app signed in with. */
  holder: Holder;
  token: typeof appTokens.$inferSelect;
}

const byCredentials = db
  .select({ token: appTokens, identityId: identities.id })
  .from(appTokens)
  .innerJoin(identities, eq(identities.accountId, appTokens.accountId))
  .where(
    and(
      eq(appTokens.tokenHash, sql.placeholder('tokenHash')),
      eq(identities.email, sql.placeholder('email')),
      isEnabled,
      isNull(upstreamOwning(sql`identities.email`)),
    ),
  )
  .prepare('app_token_by_credentials');

/** RFC 7617. Many libraries send Latin-1 whatever they are asked for, and its accents are never valid UTF-8. */
function basicCredentials(request: Request): { email: string; tokenHash: Buffer } | undefined {
  const encoded = request.headers.get('authorization')?.match(/^Basic +(\S+)$/i)?.[1] ?? '';
  const bytes = Buffer.from(encoded, 'base64');
  const [login = '', ...password] = bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1').split(':');
  const email = normaliseEmail(login);
  return email ? { email, tokenHash: appTokenHash(password.join(':')) } : undefined;
}

export const withAppToken: Guard<App> = {
  credential: 'token',
  description: 'HTTP Basic, with an address of the account and an app token.',
  async check(request) {
    const credentials = basicCredentials(request);
    const [found] = credentials ? await byCredentials.execute(credentials) : [];
    if (!found) throw new ChallengeError('Email address or app token invalid');
    const { token, identityId } = found;
    if (!token.lastUsedAt || secondsSince(token.lastUsedAt) > LAST_USE_PRECISION) {
      await db.update(appTokens).set({ lastUsedAt: now }).where(eq(appTokens.id, token.id));
    }
    return { holder: { id: identityId, accountId: token.accountId }, token };
  },
};
