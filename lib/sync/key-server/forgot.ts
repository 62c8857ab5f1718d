import { randomInt } from 'node:crypto';
import { and, eq, gt, sql } from 'drizzle-orm';
import type { z } from 'zod';
import { settings } from '@/lib/platform/config';
import { db } from '@/lib/platform/db';
import { translator } from '@/lib/platform/i18n';
import { spend } from '@/lib/platform/limits';
import { queueMail } from '@/lib/platform/mail/queue';
import { sameSecret, seal, unseal } from '@/lib/platform/secrets';
import { KeyServerError } from './errors';
import { lookup, mailAllowances } from './limits';
import { accountOf, withSyncAccount } from './lookup';
import { syncResetCodes, syncTokens } from './schema';
import { issueToken, type PresentedToken, spendToken } from './tokens';
import type { forgotView } from './wire';

const CODE_LENGTH = 8;
const TRIES = 3;

const { tokenId, triesLeft } = syncResetCodes;

async function readCode({ id }: PresentedToken): Promise<{ code: string; tries: number; ttl: number }> {
  const ttl = sql<number>`greatest(0, ceil(extract(epoch from ${syncTokens.expiresAt} - now())))::int`;
  const [row] = await db
    .select({ code: syncResetCodes.code, tries: triesLeft, ttl })
    .from(syncResetCodes)
    .innerJoin(syncTokens, eq(syncTokens.id, tokenId))
    .where(eq(tokenId, id));
  if (!row) throw new KeyServerError('invalidToken');
  return { ...row, code: unseal('sync-reset-code', row.code).toString() };
}

async function mailCode(held: PresentedToken): Promise<z.infer<typeof forgotView>> {
  const { code, tries, ttl } = await readCode(held);
  const { uid, email, locale } = held.account;
  const t = translator(locale);
  await queueMail(
    {
      to: email,
      locale,
      subject: t('sync.mail.forgot.subject', { name: settings().name }),
      paragraphs: [t('sync.mail.forgot.body'), t('sync.mail.forgot.warning')],
      code,
      footnote: t('sync.mail.forgot.footnote'),
      headers: { 'X-Recovery-Code': code, 'X-Uid': uid },
    },
    ttl,
  );
  return { forgotPasswordToken: held.token.toString('hex'), ttl, codeLength: CODE_LENGTH, tries };
}

/** Mails a new code, which voids the account's last one. */
export async function sendResetCode(email: string): Promise<z.infer<typeof forgotView>> {
  await spend(lookup());
  const account = await accountOf(email);
  await spend(...mailAllowances('forgot', email));
  return withSyncAccount(account, async () => {
    const held = await issueToken('forgotPasswordToken', account);
    const code = String(randomInt(10 ** CODE_LENGTH)).padStart(CODE_LENGTH, '0');
    await db.insert(syncResetCodes).values({ tokenId: held.id, code: seal('sync-reset-code', code), triesLeft: TRIES });
    return mailCode(held);
  });
}

export async function resendResetCode(held: PresentedToken): Promise<z.infer<typeof forgotView>> {
  await spend(...mailAllowances('forgot', held.account.email));
  return mailCode(held);
}

/** Returns an accountResetToken, in hex. Guesses take turns on the account's row, so parallel ones gain no tries. */
export async function checkResetCode(held: PresentedToken, guess: string): Promise<string> {
  const outcome = await withSyncAccount(held.account, async () => {
    await db
      .update(syncResetCodes)
      .set({ triesLeft: sql`${triesLeft} - 1` })
      .where(and(eq(tokenId, held.id), gt(triesLeft, 0)));
    const { code, tries, ttl } = await readCode(held);
    // Clients that take the code for a number drop its leading zeros.
    const right = guess !== '' && sameSecret(guess.padStart(CODE_LENGTH, '0'), code);
    if (right || tries === 0) await spendToken(held);
    return right ? issueToken('accountResetToken', held.account) : { tries, ttl };
  });
  // Thrown only now, or the count of a wrong guess would be rolled back.
  if ('tries' in outcome) throw new KeyServerError('invalidParameter', 'Invalid code', outcome);
  return outcome.token.toString('hex');
}
