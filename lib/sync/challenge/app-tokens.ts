import { and, eq } from 'drizzle-orm';
import { z } from 'zod';
import type { Holder } from '@/lib/people/accounts';
import { changeOwnAccount } from '@/lib/people/gate';
import type { Locked } from '@/lib/people/locked';
import { announce } from '@/lib/people/notifications/announce';
import type { AccountSession } from '@/lib/people/sessions/guards';
import { settings } from '@/lib/platform/config';
import { db, only } from '@/lib/platform/db';
import { ApiError } from '@/lib/platform/http/errors';
import { withoutSeparators } from '@/lib/platform/i18n/separators';
import { digest, groupedCode } from '@/lib/platform/secrets';
import { appTokens } from './schema';

const MOST_TOKENS = 50;

/** People type these into phones: 32 characters that are hard to confuse, so that 25 of them hold 125 bits. */
const ALPHABET = 'abcdefghijkmnpqrstuvwxyz23456789';

export const appTokenView = z.object({
  id: z.uuid(),
  name: z.string(),
  created_at: z.iso.datetime(),
  last_used_at: z.iso.datetime().nullable(),
});
export type AppTokenView = z.infer<typeof appTokenView>;

export const newAppTokenView = appTokenView.extend({ token: z.string() });
export type NewAppTokenView = z.infer<typeof newAppTokenView>;

/** Case, spaces and hyphens do not count. */
export const appTokenHash = (typed: string): Buffer => digest(withoutSeparators(typed).toLowerCase());

function view({ id, name, createdAt, lastUsedAt }: typeof appTokens.$inferSelect): AppTokenView {
  return { id, name, created_at: createdAt.toISOString(), last_used_at: lastUsedAt?.toISOString() ?? null };
}

export async function listAppTokens(accountId: string): Promise<AppTokenView[]> {
  const rows = await db.select().from(appTokens).where(eq(appTokens.accountId, accountId)).orderBy(appTokens.createdAt);
  return rows.map(view);
}

export function createAppToken(session: AccountSession, name: string): Promise<NewAppTokenView> {
  if (!settings().challengeApi) throw new ApiError('not_found', 'path', 'App tokens are turned off on this server.');
  return changeOwnAccount(session, async ({ person: holder }) => {
    const { accountId } = holder;
    if ((await db.$count(appTokens, eq(appTokens.accountId, accountId))) >= MOST_TOKENS) {
      throw new ApiError('conflict', 'body', `An account can have ${MOST_TOKENS} app tokens. Revoke one first.`, {
        app_tokens: 'conflict',
      });
    }
    const token = groupedCode(ALPHABET, 5, 5);
    const rows = await db
      .insert(appTokens)
      .values({ accountId, name, tokenHash: appTokenHash(token) })
      .returning();
    await announce(holder, 'sync.app_token_created', { details: { name } });
    return { ...view(only(rows)), token };
  });
}

/** Its sessions end with it. */
export async function revokeAppToken(
  holder: Locked<Holder>,
  id: string,
  event: 'sync.app_token_revoked' | 'sync.app_token_locked_out' = 'sync.app_token_revoked',
): Promise<void> {
  const [details] = await db
    .delete(appTokens)
    .where(and(eq(appTokens.id, id), eq(appTokens.accountId, holder.accountId)))
    .returning({ name: appTokens.name });
  if (!details) throw new ApiError('not_found', 'path', 'There is no such app token.', { token_id: 'not_found' });
  await announce(holder, event, { details });
}
