import { randomBytes, randomUUID } from 'node:crypto';
import { and, eq, gt } from 'drizzle-orm';
import type { z } from 'zod';
import { MINUTE } from '@/lib/platform/config/time';
import { db } from '@/lib/platform/db';
import { fromNow, now } from '@/lib/platform/db/columns';
import { spend } from '@/lib/platform/limits';
import { digest, sameSecret, seal, unseal } from '@/lib/platform/secrets';
import { KeyServerError } from './errors';
import { guessPassword, lookup } from './limits';
import { accountOf, accountWhere } from './lookup';
import { bundleKeys, makeBundle } from './protocol/bundles';
import { N, pad, SRP_TYPE, serverAgreement, serverValue, toInteger } from './protocol/srp';
import { type SyncAccount, srpExchanges, syncAccounts } from './schema';
import { issueToken } from './tokens';
import type { exchangeView, srpProof } from './wire';

const EXCHANGE_SECONDS = MINUTE;

export const verifierOf = ({ verifier }: SyncAccount): bigint => toInteger(unseal('sync-verifier', verifier)) % N;

export async function startExchange(email: string): Promise<z.infer<typeof exchangeView>> {
  await spend(lookup());
  const account = await accountOf(email);
  const srpToken = randomUUID();
  const b = randomBytes(32);
  await db.insert(srpExchanges).values({
    tokenHash: digest(srpToken),
    uid: account.uid,
    credentialsId: account.credentialsId,
    secret: seal('srp-secret', b),
    expiresAt: fromNow(EXCHANGE_SECONDS),
  });
  const B = pad(serverValue(verifierOf(account), toInteger(b))).toString('hex');
  return {
    srpToken,
    email: account.spelling.toString('hex'),
    srp: { type: SRP_TYPE, salt: account.srpSalt.toString('hex'), B },
    passwordStretching: account.stretching,
  };
}

/** Returns the bundle that holds an authToken. An exchange takes one proof, right or wrong. */
export async function finishExchange({ srpToken, A, M }: z.infer<typeof srpProof>): Promise<string> {
  const [exchange] = await db
    .delete(srpExchanges)
    .where(and(eq(srpExchanges.tokenHash, digest(srpToken)), gt(srpExchanges.expiresAt, now)))
    .returning();
  const account = exchange && (await accountWhere(eq(syncAccounts.uid, exchange.uid)));
  if (!exchange || account?.credentialsId !== exchange.credentialsId) throw new KeyServerError('invalidToken');

  const key = await guessPassword(account, () => {
    const agreement = serverAgreement(verifierOf(account), toInteger(unseal('srp-secret', exchange.secret)), A);
    if (!agreement) throw new KeyServerError('invalidParameter', 'A: must not be 0, 1 or -1 modulo N');
    if (!sameSecret(agreement.M1, M)) throw new KeyServerError('incorrectPassword');
    return agreement.K;
  });
  const { token } = await issueToken('authToken', account);
  return makeBundle(bundleKeys(key, 'auth/finish'), token);
}
