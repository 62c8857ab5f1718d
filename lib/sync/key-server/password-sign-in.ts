import type { z } from 'zod';
import { shared } from '@/lib/platform/config/shared';
import { Turns } from '@/lib/platform/http/turns';
import { spend } from '@/lib/platform/limits';
import { sameSecret } from '@/lib/platform/secrets';
import { addDevice } from './devices';
import { KeyServerError } from './errors';
import { guessPassword, lookup } from './limits';
import { accountOf } from './lookup';
import { pad, privateKey, publicValue } from './protocol/srp';
import { type Costs, isWithin, passwordKeys, STANDARD_COSTS } from './protocol/stretch';
import type { SyncAccount } from './schema';
import { verifierOf } from './sign-in';
import type { passwordSignIn } from './wire';

/** Whoever creates an account chooses its costs, so they bound what one call can take: 64 MiB. */
const CEILING: Costs = { ...STANDARD_COSTS, PBKDF2_rounds_1: 100_000, PBKDF2_rounds_2: 100_000 };

/** Half of Node's thread pool, which files, DNS and token signing also need. */
const AT_ONCE = 2;
const MAY_WAIT = 16;

const stretches = shared(
  'password-stretches',
  () => new Turns({ capacity: AT_ONCE, atOnceEach: AT_ONCE, waiting: MAY_WAIT, waitingEach: Number.POSITIVE_INFINITY }),
);

// RFC 7914, section 2, bounds N by r.
const canStretch = (costs: Costs): boolean => isWithin(costs, CEILING) && costs.scrypt_N < 2 ** (16 * costs.scrypt_r);

async function checkPassword(account: SyncAccount, password: string): Promise<void> {
  const { srpPW } = await passwordKeys(account.spelling, password, account.stretching);
  const verifier = publicValue(privateKey(account.srpSalt, account.spelling, srpPW));
  if (!sameSecret(pad(verifier), pad(verifierOf(account)))) throw new KeyServerError('incorrectPassword');
}

/** Does the client's stretching for a device that cannot. Returns a sessionToken, in hex. */
export async function signInByPassword({ email, password, device }: z.infer<typeof passwordSignIn>): Promise<string> {
  await spend(lookup());
  const account = await accountOf(email.normal);
  if (!canStretch(account.stretching)) {
    throw new KeyServerError('invalidParameter', "This account's password costs too much to stretch here: use SRP");
  }
  // A guess is counted only once it has its turn, so that a call which is turned away costs the account nothing.
  await stretches.run(account.uid, () => guessPassword(account, () => checkPassword(account, password)));
  return (await addDevice(account, device)).token.toString('hex');
}
