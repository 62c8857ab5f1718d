import { auditLockOut } from '@/lib/people/audit';
import { DAY, HOUR, MINUTE } from '@/lib/platform/config/time';
import { type Allowance, callerNetwork, giveBack, type Limit, limitGuesses } from '@/lib/platform/limits';
import type { SyncAccount } from './schema';

const LOOKUPS: Limit = { name: 'sync-lookup', max: 300, cap: 6000, seconds: 5 * MINUTE };

const MAILS_FROM_NETWORK: Limit = { name: 'sync-mail-network', max: 120, cap: 3000, seconds: HOUR };
const MAILS: Limit = { name: 'sync-mail', max: 10, seconds: HOUR };
const MAILS_DAILY: Limit = { name: 'sync-mail-daily', max: 30, seconds: DAY };

/**
 * Each change is mailed and retained. A forgotten password has the limits of its mail instead, so that a thief cannot
 * block a reset.
 */
export const PASSWORD_CHANGES: Limit = { name: 'sync-password-change', max: 20, seconds: DAY };

const GUESSES_FROM_NETWORK: Limit = { name: 'sync-guess-network', max: 60, seconds: 15 * MINUTE };
const GUESSES_FROM_ONE_PLACE: Limit = { name: 'sync-guess-place', max: 10, seconds: 15 * MINUTE };
const GUESSES: Limit = { name: 'sync-guess', max: 60, seconds: HOUR };

/** For each call that names an account without a token. */
export const lookup = (): Allowance => [LOOKUPS, callerNetwork()];

export const mailFromNetwork = (): Allowance => [MAILS_FROM_NETWORK, callerNetwork()];

/** The daily bound is also the bound on guessing reset codes, since each code has three tries. */
export function mailAllowances(purpose: 'verify' | 'forgot', email: string): Allowance[] {
  // Erasing a person finds their counters by the first part of the subject.
  const subject = `${email}:${purpose}`;
  return [mailFromNetwork(), [MAILS, subject], [MAILS_DAILY, subject]];
}

/** One network runs out of guesses before the account does, so a stranger there cannot lock the owner out. */
export async function guessPassword<T>({ uid, identityId }: SyncAccount, attempt: () => T | Promise<T>): Promise<T> {
  const network = callerNetwork();
  const allowances: Allowance[] = [
    [GUESSES_FROM_NETWORK, network],
    [GUESSES_FROM_ONE_PLACE, `${uid}:${network ?? 'trusted'}`],
    [GUESSES, uid],
  ];
  const result = await limitGuesses(allowances, attempt, auditLockOut(identityId ?? undefined));
  await giveBack(lookup());
  return result;
}
