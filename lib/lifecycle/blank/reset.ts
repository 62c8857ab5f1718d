import { and, eq, gt, inArray, sql } from 'drizzle-orm';
import { disconnectApp, listConnectedApps } from '@/lib/lifecycle/access/apps';
import { setVaultAside } from '@/lib/lifecycle/password';
import type { Holder } from '@/lib/people/accounts';
import { changeOwnAccount } from '@/lib/people/gate';
import { peerIds, peersOf } from '@/lib/people/identities/person';
import { avatars, type Identity, identities } from '@/lib/people/identities/schema';
import { type Locked, under } from '@/lib/people/locked';
import { announce } from '@/lib/people/notifications/announce';
import { notifications } from '@/lib/people/notifications/schema';
import { defaultDisplayName } from '@/lib/people/profile/register';
import type { AccountSession } from '@/lib/people/sessions/guards';
import { HOUR, MINUTE } from '@/lib/platform/config/time';
import { db } from '@/lib/platform/db';
import { fromNow, now } from '@/lib/platform/db/columns';
import { ApiError } from '@/lib/platform/http/errors';
import { json } from '@/lib/platform/http/responses';
import { withoutSeparators } from '@/lib/platform/i18n/separators';
import { type Limit, spend } from '@/lib/platform/limits';
import { groupedCode, sameSecret, sign } from '@/lib/platform/secrets';
import { retainChallenge } from '@/lib/sync/challenge/retention';
import { accountResetCodes, challenges } from '@/lib/sync/challenge/schema';
import { closeSessionsOf } from '@/lib/sync/challenge/sessions';
import type { ResetView } from '@/lib/sync/challenge/wire';
import { dropKeyShares } from '@/lib/vault-storage/shares';

async function blankIdentity(identity: Locked<Identity>): Promise<void> {
  const { id, email } = identity;
  await db
    .update(identities)
    .set({
      displayName: defaultDisplayName(email),
      avatarId: null,
      emailPublic: false,
      notifications: 'minimal',
      locale: null,
    })
    .where(eq(identities.id, id));
  await db.delete(avatars).where(eq(avatars.identityId, id));
  for (const app of await listConnectedApps(id)) await disconnectApp(identity, app.client_id);
}

/** Clears what the account holds, and keeps every way to sign in to it. No key is destroyed: each is set aside. */
async function blankAccount(holder: Locked<Holder>): Promise<void> {
  const { accountId } = holder;
  await setVaultAside(holder);
  await dropKeyShares(holder);
  const [challenge] = await db.delete(challenges).where(eq(challenges.accountId, accountId)).returning();
  if (challenge) await retainChallenge(under(holder, challenge), 'reset');
  await closeSessionsOf(accountId);
  await db.delete(accountResetCodes).where(eq(accountResetCodes.accountId, accountId));
  await db.delete(notifications).where(inArray(notifications.identityId, peerIds(holder)));
  for (const identity of await peersOf(holder)) await blankIdentity(under(holder, identity));
  await announce(holder, 'sync.account_reset', { mailOnly: true });
}

const CODE_SECONDS = 10 * MINUTE;
const CODE_TRIES = 5;
/** Without characters that look alike in print, or that a query string would need escaped. */
const ALPHABET = 'ABDEFGHJLMNQRTYabdefghijmnqrty23456789';

/** Each reset can leave a retained copy behind, and mails the owner. No token or browser can use up another's. */
const CODES: Limit = { name: 'account-reset', max: 20, seconds: HOUR };

/** A session of the challenge API, or of a browser. */
export interface Asker {
  id: string;
  holder: Holder;
  /** The app token that a session of the challenge API rests on. */
  token?: { id: string };
  /** Runs `work` inside the gate, as this kind of session enters it. */
  change<T>(work: (holder: Locked<Holder>) => Promise<T>): Promise<T>;
}

export const askerOf = (session: AccountSession): Asker => ({
  id: session.id,
  holder: session.person,
  change: (work) => changeOwnAccount(session, ({ person }) => work(person)),
});

const { sessionId, triesLeft, expiresAt, codeMac } = accountResetCodes;

const macOf = (asker: Asker, code: string): string => sign('account-reset', asker.id, withoutSeparators(code));

async function issueCode(asker: Asker): Promise<string> {
  const { accountId } = asker.holder;
  await spend([CODES, `${accountId}:${asker.token?.id ?? asker.id}`]);
  const code = groupedCode(ALPHABET, 4, 4);
  const set = { codeMac: macOf(asker, code), triesLeft: CODE_TRIES, expiresAt: fromNow(CODE_SECONDS) };
  await db
    .insert(accountResetCodes)
    .values({ sessionId: asker.id, accountId, ...set })
    .onConflictDoUpdate({ target: sessionId, set });
  return code;
}

/** Without a code, gives one for the person to type. With that code, from the same session, resets the account. */
export async function askOrReset(asker: Asker, code: string | null | undefined): Promise<ResetView> {
  if (typeof code !== 'string') return { status: 'accepted', code: await issueCode(asker) };
  const verdict = await asker.change(async (holder) => {
    const [live] = await db
      .update(accountResetCodes)
      .set({ triesLeft: sql`${triesLeft} - 1` })
      .where(and(eq(sessionId, asker.id), gt(triesLeft, 0), gt(expiresAt, now)))
      .returning({ codeMac });
    if (!live) return 'expired';
    if (!sameSecret(live.codeMac, macOf(asker, code))) return 'invalid';
    await blankAccount(holder);
  });
  if (verdict) throw new ApiError('forbidden', 'body', 'Invalid reset code', { code: verdict });
  return { status: 'ok' };
}

export const resetResponse = (view: ResetView): Response => json(view, view.status === 'accepted' ? 202 : 200);
