import { and, eq, gt, isNull, lt, sql } from 'drizzle-orm';
import { z } from 'zod';
import { endAccess } from '@/lib/lifecycle/access/end';
import { auditLockOut } from '@/lib/people/audit';
import { emailAddress } from '@/lib/people/identities/email';
import { localeOf } from '@/lib/people/identities/locale';
import { findPerson, type Person } from '@/lib/people/identities/person';
import { type Identity, identities } from '@/lib/people/identities/schema';
import { announce } from '@/lib/people/notifications/announce';
import { checkAdmission, markProved, onlyUpstream, requireIdentity } from '@/lib/people/profile/register';
import type { AccountSession } from '@/lib/people/sessions/guards';
import { lockAccountOf } from '@/lib/people/sessions/lock';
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

const MOST_IDENTITIES = 10;
const REQUESTS: Limit = { name: 'link', max: 20, seconds: HOUR };

export const linkRequest = z.object({ identifier_value: emailAddress });
export const linkProof = linkRequest.extend({ code: typedCode.min(1) });

const macOf = (session: AccountSession, email: string, code: string): string =>
  sign('link-code', session.id, email, code);

/** The limits of a sign-in by code, with the same counters: linking gives nobody more guesses at a mailbox. */
function allowancesFor({ perNetwork, perOwner }: typeof CODE_MAILS, target: Identity): Allowance[] {
  return [[perNetwork, callerNetwork()], ...perOwner.map((limit): Allowance => [limit, target.id])];
}

function checkLinkable(target: Person, peers: Identity[]): void {
  if (peers.some(({ id }) => id === target.id)) {
    throw new ApiError('conflict', 'body', 'This address is on the account already.', { identifier_value: 'conflict' });
  }
  if (target.accountId) throw hasOwnAccount();
  if (target.upstream?.only) throw onlyUpstream();
  if (peers.length >= MOST_IDENTITIES) {
    throw new ApiError('conflict', 'body', `An account has ${MOST_IDENTITIES} addresses at most.`, {
      identities: 'full',
    });
  }
}

const hasOwnAccount = (): ApiError =>
  new ApiError('conflict', 'body', 'This address has an account of its own.', { account_id: 'conflict' });

/** Mails a code that only this session can use, and voids the session's last one. */
export async function sendLinkCode(session: AccountSession, email: string): Promise<void> {
  const { person } = session;
  await spend([REQUESTS, person.accountId]);
  const locale = localeOf(person);
  const target = await requireIdentity(email, locale);
  checkLinkable(target, await transaction(() => lockAccountOf(session)));
  await spend(...allowancesFor(CODE_MAILS, target));

  const code = newCode();
  const pending = { email, mac: macOf(session, email, code), tries: 0, expiresAt: fromNow(CODE_SECONDS) };
  const t = translator(locale);
  await transaction(async () => {
    await db
      .insert(linkCodes)
      .values({ sessionId: session.id, ...pending })
      .onConflictDoUpdate({ target: linkCodes.sessionId, set: pending });
    await queueMail(
      {
        to: email,
        locale,
        subject: t('account.linkMail.subject', { code, name: settings().name }),
        paragraphs: [t('account.linkMail.body', { owner: person.email })],
        code,
        footnote: t('account.linkMail.footnote'),
      },
      CODE_SECONDS,
    );
  });
}

const isLive = and(gt(linkCodes.expiresAt, now), lt(linkCodes.tries, CODE_TRIES));

/** The address for which this session has a code that still works. */
export async function pendingLink(sessionId: string): Promise<string | undefined> {
  return (
    await db
      .select()
      .from(linkCodes)
      .where(and(eq(linkCodes.sessionId, sessionId), isLive))
  )[0]?.email;
}

const noLiveCode = (): ApiError =>
  new ApiError('forbidden', 'body', 'The code has expired or was tried too often. Ask for a new one.', {
    code: 'expired',
  });

/** Returns the identity that the code proves. */
async function checkLinkCode(session: AccountSession, email: string, code: string): Promise<Person> {
  const [pending] = await db
    .update(linkCodes)
    .set({ tries: sql`${linkCodes.tries} + 1` })
    .where(and(eq(linkCodes.sessionId, session.id), eq(linkCodes.email, email), isLive))
    .returning();
  const target = pending && (await checkAdmission(email));
  if (!target) throw noLiveCode();
  await limitGuesses(
    allowancesFor(CODE_GUESSES, target),
    () => {
      if (!sameSecret(pending.mac, macOf(session, email, code))) {
        throw new ApiError('forbidden', 'body', 'The code is wrong.', { code: 'invalid' });
      }
    },
    auditLockOut(target.id),
  );
  await giveBack([CODE_MAILS.perNetwork, callerNetwork()]);
  return target;
}

/** Puts an address on the session's account. It brings along no session, and takes on the account's second factor. */
export async function linkIdentity(
  session: AccountSession,
  { identifier_value: email, code }: z.infer<typeof linkProof>,
): Promise<Identity> {
  const target = await checkLinkCode(session, email, code);
  return transaction(async () => {
    const peers = await lockAccountOf(session);
    const { count } = await db
      .delete(linkCodes)
      .where(and(eq(linkCodes.sessionId, session.id), eq(linkCodes.mac, macOf(session, email, code))));
    if (count === 0) throw noLiveCode();
    checkLinkable(target, peers);

    const mfaMethod = (await findPerson(session.identityId))?.factors.required;
    const [linked] = await db
      .update(identities)
      .set({ accountId: session.person.accountId, mfaMethod, locale: target.locale ?? session.person.locale })
      .where(and(eq(identities.id, target.id), isNull(identities.accountId)))
      .returning();
    if (!linked) throw hasOwnAccount();
    await endAccess({ id: linked.id, accountId: null }, 'logout');
    await markProved(linked.id);
    await announce(session.person, 'user.link_identity', { details: { address: email } });
    return linked;
  });
}
