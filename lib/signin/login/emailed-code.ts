import { randomInt } from 'node:crypto';
import { and, eq, lt, sql } from 'drizzle-orm';
import { settings } from '@/lib/platform/config';
import { MINUTE, secondsSince } from '@/lib/platform/config/time';
import { db, transaction } from '@/lib/platform/db';
import { currentRequest } from '@/lib/platform/http/context';
import { ApiError } from '@/lib/platform/http/errors';
import { translator } from '@/lib/platform/i18n';
import { chooseLocale } from '@/lib/platform/i18n/locales';
import { giveBack, spend } from '@/lib/platform/limits';
import { queueMail } from '@/lib/platform/mail/queue';
import { sameSecret, sign } from '@/lib/platform/secrets';
import { type Flow, type FlowChange, updateFlow } from '@/lib/signin/flows';
import { flows } from '@/lib/signin/flows/schema';
import { RESEND_AFTER } from './bounds';
import { allowances, CODE_GUESSES, CODE_MAILS, guess, ofNetwork } from './limits';
import type { Login } from './state';

export const CODE_SECONDS = 10 * MINUTE;
export const CODE_TRIES = 5;

export const NO_CODE: FlowChange = { codeMac: null, codeSentAt: null, codeTries: 0 };

export const newCode = (): string => String(randomInt(1_000_000)).padStart(6, '0');

const macOf = ({ flow, person }: Login, code: string): string => sign('emailed-code', flow.id, person.id, code);

const ageOfCode = ({ codeSentAt }: Flow): number => (codeSentAt ? secondsSince(codeSentAt) : Number.POSITIVE_INFINITY);

export const secondsUntilResend = (flow: Flow): number => Math.max(0, Math.ceil(RESEND_AFTER - ageOfCode(flow)));

export const hasLiveCode = (flow: Flow): boolean => ageOfCode(flow) < CODE_SECONDS && flow.codeTries < CODE_TRIES;

/** Mails a new code, which voids the flow's last one. `change` is applied to the flow in the same statement. */
export async function sendCode(login: Login, change?: FlowChange): Promise<Flow> {
  await spend(...allowances(CODE_MAILS, login));
  const { flow, person } = login;
  const code = newCode();
  const locale = chooseLocale(flow.params.ui_locales, person.locale, currentRequest()?.acceptLanguage);
  const t = translator(locale);
  const purpose = flow.reset && person.accountId ? 'reset' : 'signIn';
  return transaction(async () => {
    const updated = await updateFlow(flow, {
      ...change,
      codeMac: macOf(login, code),
      codeSentAt: new Date(),
      codeTries: 0,
    });
    await queueMail(
      {
        to: person.email,
        locale,
        subject: t('login.mail.subject', { code, name: settings().name }),
        paragraphs: [t(`login.mail.${purpose}`, { app: flow.client.name })],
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
    .returning({ mac: flows.codeMac });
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
  await guess(CODE_GUESSES, login, () => {
    if (!sameSecret(current.mac ?? '', macOf(login, code))) {
      throw new ApiError('forbidden', 'body', 'The code is wrong.', { code: 'invalid' });
    }
  });
  if (ageOfCode(login.flow) >= CODE_SECONDS)
    throw new ApiError('forbidden', 'body', 'The code has expired.', { code: 'expired' });
  await giveBack(ofNetwork(CODE_MAILS.perNetwork, login));
}
