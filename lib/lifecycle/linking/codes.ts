// A code by which a session proves another mailbox, to link it or to change to it. Only that session can use it.
import { and, eq, gt, lt, or, sql } from 'drizzle-orm';
import { z } from 'zod';
import { auditLockOut } from '@/lib/people/audit';
import { asWritten } from '@/lib/people/identities/as-written';
import { emailAddress } from '@/lib/people/identities/email';
import { localeOf } from '@/lib/people/identities/locale';
import { identities } from '@/lib/people/identities/schema';
import type { Session } from '@/lib/people/sessions';
import { settings } from '@/lib/platform/config';
import { HOUR } from '@/lib/platform/config/time';
import { db, transaction } from '@/lib/platform/db';
import { fromNow, now } from '@/lib/platform/db/columns';
import { ApiError } from '@/lib/platform/http/errors';
import { typedCode } from '@/lib/platform/http/fields';
import { translator } from '@/lib/platform/i18n';
import { type Allowance, callerNetwork, giveBack, type Limit, limitGuesses, spend } from '@/lib/platform/limits';
import { queueMail } from '@/lib/platform/mail/queue';
import { sameSecret, sign } from '@/lib/platform/secrets';
import { CODE_SECONDS, CODE_TRIES, newCode } from '@/lib/signin/login/emailed-code';
import { CODE_GUESSES, CODE_MAILS } from '@/lib/signin/login/limits';
import { linkCodes } from './schema';

const REQUESTS: Limit = { name: 'link', max: 20, seconds: HOUR };

export const addressRequest = z.object({ identifier_value: emailAddress });
export const addressProof = addressRequest.extend({ code: typedCode.min(1) });

export type Purpose = (typeof linkCodes.$inferSelect)['purpose'];

const macOf = (session: Session, purpose: Purpose, email: string, code: string): string =>
  sign(`${purpose}-code`, session.id, email, code);

async function identityAt(email: string): Promise<string | undefined> {
  return (await db.select({ id: identities.id }).from(identities).where(eq(identities.email, email)))[0]?.id;
}

/** The limits of a sign-in by code, with the same counters: this gives nobody more guesses at a mailbox. */
function allowancesFor({ perNetwork, perOwner }: typeof CODE_MAILS, mailbox: string): Allowance[] {
  return [[perNetwork, callerNetwork()], ...perOwner.map((limit): Allowance => [limit, mailbox])];
}

const isLiveFor = (session: Session, purpose: Purpose) =>
  and(
    eq(linkCodes.sessionId, session.id),
    eq(linkCodes.purpose, purpose),
    gt(linkCodes.expiresAt, now),
    lt(linkCodes.tries, CODE_TRIES),
  );

/**
 * Mails a code unless `check` throws. As at a sign-in, the one before it to the same address still works, and the two
 * share their tries. A refusal counts, since it tells of an address.
 */
export async function sendAddressCode(
  session: Session,
  purpose: Purpose,
  email: string,
  check: () => Promise<void>,
): Promise<void> {
  const { person } = session;
  await spend([REQUESTS, person.accountId ?? person.id]);
  await check();
  await spend(...allowancesFor(CODE_MAILS, (await identityAt(email)) ?? email));

  const code = newCode();
  const mac = macOf(session, purpose, email, code);
  const pending = { email, purpose, mac, tries: 0, expiresAt: fromNow(CODE_SECONDS) };
  const isRepeat = and(isLiveFor(session, purpose), eq(linkCodes.email, email));
  const set = {
    ...pending,
    earlierMac: sql`case when ${isRepeat} then ${linkCodes.mac} end`,
    earlierExpiresAt: sql`${linkCodes.expiresAt}`,
    tries: sql`case when ${isRepeat} then ${linkCodes.tries} else 0 end`,
  };
  const locale = localeOf(person);
  const t = translator(locale);
  await transaction(async () => {
    await db
      .insert(linkCodes)
      .values({ sessionId: session.id, ...pending })
      .onConflictDoUpdate({ target: linkCodes.sessionId, set });
    await queueMail(
      {
        to: email,
        locale,
        subject: t(`account.${purpose}Mail.subject`, { code, name: settings().name }),
        paragraphs: [t(`account.${purpose}Mail.body`, { owner: person.email })],
        code,
        footnote: t(`account.${purpose}Mail.footnote`),
      },
      CODE_SECONDS,
    );
  });
}

/** The address for which this session has a code that still works, as its owner writes it. */
export async function pendingAddress(session: Session, purpose: Purpose): Promise<string | undefined> {
  const [pending] = await db.select().from(linkCodes).where(isLiveFor(session, purpose));
  return pending && asWritten(pending.email);
}

/** Its mail named the address to be changed, so it is not for another of the account's. */
export async function voidChangeCode(session: Session): Promise<void> {
  await db.delete(linkCodes).where(isLiveFor(session, 'change'));
}

export const noLiveCode = (): ApiError =>
  new ApiError('forbidden', 'body', 'The code has expired or was tried too often. Ask for a new one.', {
    code: 'expired',
  });

/** Throws unless the code is right. Call it outside the gate, so that a wrong one stays counted. */
export async function checkAddressCode(session: Session, purpose: Purpose, email: string, code: string): Promise<void> {
  const [pending] = await db
    .update(linkCodes)
    .set({ tries: sql`${linkCodes.tries} + 1` })
    .where(and(isLiveFor(session, purpose), eq(linkCodes.email, email)))
    .returning();
  if (!pending) throw noLiveCode();
  const isCodeOf = (mac: string | null): boolean => sameSecret(mac ?? '', macOf(session, purpose, email, code));
  const identityId = await identityAt(email);
  await limitGuesses(
    allowancesFor(CODE_GUESSES, identityId ?? email),
    () => {
      if (!isCodeOf(pending.mac) && !isCodeOf(pending.earlierMac)) {
        throw new ApiError('forbidden', 'body', 'The code is wrong.', { code: 'invalid' });
      }
    },
    auditLockOut(identityId),
  );
  if (!isCodeOf(pending.mac) && Number(pending.earlierExpiresAt) <= Date.now()) throw noLiveCode();
  await giveBack([CODE_MAILS.perNetwork, callerNetwork()]);
}

/** Call it in the change that the code allows. */
export async function spendAddressCode(session: Session, purpose: Purpose, email: string, code: string): Promise<void> {
  const mac = macOf(session, purpose, email, code);
  const { count } = await db
    .delete(linkCodes)
    .where(and(eq(linkCodes.sessionId, session.id), or(eq(linkCodes.mac, mac), eq(linkCodes.earlierMac, mac))));
  if (count === 0) throw noLiveCode();
}
