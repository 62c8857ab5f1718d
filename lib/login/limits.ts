import { DAY, HOUR, MINUTE } from '@/lib/config/time';
import { type Allowance, callerNetwork, type Limit } from '@/lib/limits';
import type { Login } from './state';

interface Limits {
  perNetwork: Limit;
  perOwner: Limit[];
}

export const LOOKUPS: Limit = { name: 'lookup', max: 120, seconds: 5 * MINUTE };

export const CODE_MAILS: Limits = {
  perNetwork: { name: 'code-mail-network', max: 60, seconds: HOUR },
  perOwner: [{ name: 'code-mail', max: 10, seconds: HOUR }],
};

const WRONG_GUESSES: Limit = { name: 'guess-network', max: 60, seconds: 15 * MINUTE };

export const PASSWORD_GUESSES: Limits = {
  perNetwork: WRONG_GUESSES,
  perOwner: [{ name: 'password', max: 10, seconds: 15 * MINUTE }],
};

// Six digits fall to patience, so these two have a daily bound as well.
export const CODE_GUESSES: Limits = {
  perNetwork: WRONG_GUESSES,
  perOwner: [
    { name: 'code', max: 15, seconds: HOUR },
    { name: 'code-daily', max: 30, seconds: DAY },
  ],
};

export const FACTOR_GUESSES: Limits = {
  perNetwork: WRONG_GUESSES,
  perOwner: [
    { name: 'factor', max: 10, seconds: 15 * MINUTE },
    { name: 'factor-daily', max: 30, seconds: DAY },
  ],
};

/** The browsers that a person already uses count apart, so that strangers cannot lock them out of those. */
export function allowances({ perNetwork, perOwner }: Limits, { person, knownBrowser }: Login): Allowance[] {
  const owner = person.accountId ?? person.id;
  if (knownBrowser) return perOwner.map((limit) => [limit, `${owner}:known`]);
  return [[perNetwork, callerNetwork()], ...perOwner.map((limit): Allowance => [limit, owner])];
}
