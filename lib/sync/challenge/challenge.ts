import { eq } from 'drizzle-orm';
import type { z } from 'zod';
import { makeVerifier, matchesVerifier } from '@/lib/people/accounts/verifier';
import { type Locked, under } from '@/lib/people/locked';
import { announce } from '@/lib/people/notifications/announce';
import { settings } from '@/lib/platform/config';
import { HOUR } from '@/lib/platform/config/time';
import { db } from '@/lib/platform/db';
import { now } from '@/lib/platform/db/columns';
import { ApiError } from '@/lib/platform/http/errors';
import { type Limit, spend } from '@/lib/platform/limits';
import { checkGrowth } from '@/lib/vault-storage/growth';
import { revokeAppToken } from './app-tokens';
import { ChallengeError } from './errors';
import { openKeychains, sealKeychains } from './keychains';
import { retainChallenge, retainKeychain } from './retention';
import { type Challenge, challenges } from './schema';
import { type ApiSession, changeChallenge, findChallenge, markOpened, requireOpened, subjectOf } from './sessions';
import {
  CHALLENGE_TYPE,
  type challengeView,
  KEYCHAIN_BYTES,
  type newChallenge,
  type newKeychain,
  type openedView,
} from './wire';

/** For each token. Only wrong guesses count against the account, in `failures`. */
const OPENINGS: Limit = { name: 'challenge-open', max: 10, seconds: 30 };
/** Each change mails the owner. */
const CHANGES: Limit = { name: 'challenge-set', max: 30, seconds: HOUR };

/** From this many failures in a row, each one costs the app token that it came with. */
const LOCKOUT = 5;

const secretBytes = (secret: string): Buffer => Buffer.from(secret.toLowerCase());

const thisChallenge = ({ holder }: ApiSession) => eq(challenges.accountId, holder.accountId);

export async function viewChallenge({ holder }: ApiSession): Promise<z.infer<typeof challengeView> | undefined> {
  const challenge = await findChallenge(holder.accountId);
  return challenge && { salts: challenge.salts, type: CHALLENGE_TYPE, token: CHALLENGE_TYPE };
}

/** Returns the refusal of a wrong secret: thrown inside the transaction, it would undo the count. */
async function judge(
  session: ApiSession,
  challenge: Locked<Challenge>,
  secret: unknown,
): Promise<ChallengeError | undefined> {
  if (secret && (typeof secret !== 'string' || secret.length !== 64)) throw new ChallengeError('Secret invalid');
  const right = typeof secret === 'string' && matchesVerifier(challenge.verifier, secretBytes(secret));
  const failures = right ? 0 : challenge.failures + 1;
  if (failures !== challenge.failures) await db.update(challenges).set({ failures }).where(thisChallenge(session));
  if (right) return undefined;
  if (failures < LOCKOUT) return new ChallengeError('Passphrase invalid');
  await revokeAppToken(under(challenge, session.holder), session.token.id, 'sync.app_token_locked_out');
  return new ChallengeError('Too many failed login attempts');
}

export async function openSession(session: ApiSession, secret: unknown): Promise<z.infer<typeof openedView>> {
  await spend([OPENINGS, subjectOf(session)]);
  const { challenge, refusal } = await changeChallenge(session, async (_, challenge) => {
    const refusal = challenge && !session.opened && (await judge(session, challenge, secret));
    // A session that had nothing to answer must not be open once there is a challenge.
    if (challenge && !refusal) await markOpened(session);
    return { challenge, refusal };
  });
  if (refusal) throw refusal;
  const keys = challenge ? openKeychains(challenge.keychains) : {};
  return { success: true, keys: Object.keys(keys).length > 0 ? keys : [] };
}

export async function setChallenge(
  session: ApiSession,
  { secret, data: salts, oldSecret }: z.infer<typeof newChallenge>,
): Promise<void> {
  if (!settings().clientSideEncryption) throw new ChallengeError('Client-side encryption disabled');
  const { holder, token } = session;
  await spend([CHANGES, subjectOf(session)]);
  const refusal = await changeChallenge(session, async (_, before) => {
    if (before && !oldSecret) throw new ChallengeError('Passphrase invalid');
    const refusal = before && (await judge(session, before, oldSecret));
    if (refusal) return refusal;

    if (before) await retainChallenge(before, 'change');
    const set = { salts, verifier: makeVerifier(secretBytes(secret)), setAt: now };
    await db
      .insert(challenges)
      .values({ accountId: holder.accountId, keychains: sealKeychains({}), ...set })
      .onConflictDoUpdate({ target: challenges.accountId, set });
    await markOpened(session);
    await announce(holder, before ? 'sync.challenge_changed' : 'sync.challenge_set', { details: { name: token.name } });
  });
  if (refusal) throw refusal;
}

export function setKeychain(session: ApiSession, { id, data }: z.infer<typeof newKeychain>): Promise<void> {
  return changeChallenge(session, async (holder, challenge) => {
    if (!challenge) throw new ChallengeError('Challenge required');
    requireOpened(session, challenge);
    const before = openKeychains(challenge.keychains);
    const after = { ...before, [id]: data };
    if (Object.entries(after).flat().join('').length > KEYCHAIN_BYTES) {
      throw new ApiError('request_entity_too_large', 'body', 'Keychains can hold 1 MiB in all');
    }
    await checkGrowth(holder, JSON.stringify(after));
    if (Object.hasOwn(before, id) && before[id] !== data && (await retainKeychain(challenge, id))) {
      await announce(session.holder, 'sync.keychain_overwritten', {
        details: { name: session.token.name },
        mailOnly: true,
      });
    }
    await db
      .update(challenges)
      .set({ keychains: sealKeychains(after) })
      .where(thisChallenge(session));
  });
}
