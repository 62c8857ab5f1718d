import { randomInt } from 'node:crypto';
import { and, eq, lt, sql } from 'drizzle-orm';
import { identities } from '@/lib/people/identities/schema';
import { settings } from '@/lib/platform/config';
import { MINUTE, secondsSince } from '@/lib/platform/config/time';
import { db, transaction } from '@/lib/platform/db';
import { currentRequest } from '@/lib/platform/http/context';
import { ApiError } from '@/lib/platform/http/errors';
import { translator } from '@/lib/platform/i18n';
import { isolate } from '@/lib/platform/i18n/isolate';
import { chooseLocale } from '@/lib/platform/i18n/locales';
import { giveBack, spend } from '@/lib/platform/limits';
import { queueMail } from '@/lib/platform/mail/queue';
import { sameSecret, sign } from '@/lib/platform/secrets';
import { type Flow, type FlowChange, flowMovedOn, NO_EARLIER_CODE, updateFlow } from '@/lib/signin/flows';
import { flows } from '@/lib/signin/flows/schema';
import { RESEND_AFTER } from './bounds';
import { allowances, CODE_GUESSES, CODE_MAILS, guess, ofNetwork } from './limits';
import type { Login } from './state';

export const CODE_SECONDS = 10 * MINUTE;
export const CODE_TRIES = 5;

export const newCode = (): string => String(randomInt(1_000_000)).padStart(6, '0');

const macOf = ({ flow, person }: Login, code: string): string => sign('emailed-code', flow.id, person.id, code);

const ageOf = (sentAt: Date | null): number => (sentAt ? secondsSince(sentAt) : Number.POSITIVE_INFINITY);

export const secondsUntilResend = (flow: Flow): number => Math.max(0, Math.ceil(RESEND_AFTER - ageOf(flow.codeSentAt)));

export const hasLiveCode = (flow: Flow): boolean =>
  ageOf(flow.codeSentAt) < CODE_SECONDS && flow.codeTries < CODE_TRIES;

/** A change of address voids only the codes that are stored by then, so it must either be over or wait for this one. */
async function holdAddress({ flow, person }: Login): Promise<void> {
  const isUnchanged = and(eq(identities.id, person.id), eq(identities.email, person.email));
  const [held] = await db.select({ id: identities.id }).from(identities).where(isUnchanged).for('key share');
  if (!held) throw flowMovedOn(flow);
}

/**
 * Mails a new code. The one before it still works, since mail can be slow, and the two share their tries. `change` is
 * applied to the flow in the same statement.
 */
export async function sendCode(login: Login, change?: FlowChange): Promise<Flow> {
  await spend(...allowances(CODE_MAILS, login));
  const { flow, person } = login;
  const code = newCode();
  const locale = chooseLocale(flow.params.ui_locales, person.locale, currentRequest()?.acceptLanguage);
  const t = translator(locale);
  const purpose = flow.reset && person.accountId ? 'reset' : 'signIn';
  const { name } = settings();
  // A subject shows on a locked phone, and so never holds a code that resets an account.
  const subject =
    purpose === 'reset'
      ? t('login.mail.resetSubject', { name, password: String(person.hasPassword) })
      : t('login.mail.subject', { code, name });
  const earlier = hasLiveCode(flow)
    ? { earlierCodeMac: flow.codeMac, earlierCodeSentAt: flow.codeSentAt }
    : NO_EARLIER_CODE;
  return transaction(async () => {
    await holdAddress(login);
    const updated = await updateFlow(flow, {
      ...change,
      ...earlier,
      codeMac: macOf(login, code),
      codeSentAt: new Date(),
    });
    await queueMail(
      {
        to: person.email,
        locale,
        subject,
        paragraphs: [
          t(`login.mail.${purpose}`, { app: isolate(flow.client.name), password: String(person.hasPassword) }),
        ],
        code,
        footnote: t('login.mail.footnote'),
      },
      CODE_SECONDS,
    );
    return updated;
  });
}

export async function checkCode(login: Login, code: string): Promise<void> {
  const [current] = await db
    .update(flows)
    .set({ codeTries: sql`${flows.codeTries} + 1` })
    .where(and(eq(flows.id, login.flow.id), lt(flows.codeTries, CODE_TRIES)))
    .returning({
      mac: flows.codeMac,
      sentAt: flows.codeSentAt,
      earlierMac: flows.earlierCodeMac,
      earlierSentAt: flows.earlierCodeSentAt,
    });
  if (!current) {
    const wait = Math.max(1, secondsUntilResend(login.flow));
    throw new ApiError(
      'too_many_requests',
      'body',
      'This code was tried too often. Ask for a new one.',
      { code: 'spent' },
      wait,
    );
  }
  const isCodeOf = (mac: string | null): boolean => sameSecret(mac ?? '', macOf(login, code));
  await guess(CODE_GUESSES, login, () => {
    if (!isCodeOf(current.mac) && !isCodeOf(current.earlierMac)) {
      throw new ApiError('forbidden', 'body', 'The code is wrong.', { code: 'invalid' });
    }
  });
  if (ageOf(isCodeOf(current.mac) ? current.sentAt : current.earlierSentAt) >= CODE_SECONDS)
    throw new ApiError('forbidden', 'body', 'The code has expired.', { code: 'expired' });
  await giveBack(ofNetwork(CODE_MAILS.perNetwork, login));
}
