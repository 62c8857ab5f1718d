import { auditLockOut } from '@/lib/people/audit';
import { DAY, HOUR, MINUTE } from '@/lib/platform/config/time';
import { type Allowance, callerNetwork, type Limit, limitGuesses } from '@/lib/platform/limits';
import type { Login } from './state';

interface Limits {
  perNetwork: Limit;
  perOwner: Limit[];
}

export const LOOKUPS: Limit = { name: 'lookup', max: 120, cap: 6000, seconds: 5 * MINUTE };

export const CODE_MAILS: Limits = {
  perNetwork: { name: 'code-mail-network', max: 60, cap: 3000, seconds: HOUR },
  perOwner: [{ name: 'code-mail', max: 10, seconds: HOUR }],
};

const WRONG_GUESSES: Limit = { name: 'guess-network', max: 60, seconds: 15 * MINUTE };

export const PASSWORD_GUESSES: Limits = {
  perNetwork: WRONG_GUESSES,
  perOwner: [{ name: 'password', max: 10, seconds: 15 * MINUTE }],
};

// A patient attacker could guess six digits, so these two limits have a daily bound as well.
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

/** All of a person's known browsers together get this many times the allowance of one. */
const KNOWN_BROWSERS_SHARE = 5;

/** Each browser that a person already uses counts apart, so that neither a stranger nor another browser locks it out. */
export function allowances({ perNetwork, perOwner }: Limits, login: Login): Allowance[] {
  const owner = login.person.accountId ?? login.person.id;
  if (!login.knownBrowser) {
    return [[perNetwork, callerNetwork()], ...perOwner.map((limit): Allowance => [limit, owner])];
  }
  // Whatever makes the browsers unknown also changes `credentialsId`, and so leaves their shared count behind.
  return perOwner.flatMap((limit): Allowance[] => [
    [limit, `${owner}:${login.flow.browserHash.toString('hex', 0, 8)}`],
    [{ ...limit, max: KNOWN_BROWSERS_SHARE * limit.max }, `${owner}:known:${login.credentials?.credentialsId}`],
  ]);
}

/** A limit of the caller's network, which a known browser is spared. */
export const ofNetwork = (limit: Limit, { knownBrowser }: Pick<Login, 'knownBrowser'>): Allowance => [
  limit,
  knownBrowser ? undefined : callerNetwork(),
];

export const guess = (
  limits: Limits,
  login: Login,
  attempt: () => void | Promise<void>,
  redeemed?: Allowance[],
): Promise<void> => limitGuesses(allowances(limits, login), attempt, auditLockOut(login.person.id), redeemed);
