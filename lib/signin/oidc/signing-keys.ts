import { generateKeyPairSync } from 'node:crypto';
import { and, desc, eq, not, sql } from 'drizzle-orm';
import type { JWK } from 'oidc-provider';
import { audit } from '@/lib/people/audit';
import { settings } from '@/lib/platform/config';
import { DAY } from '@/lib/platform/config/time';
import { db, transaction } from '@/lib/platform/db';
import { ago, fromNow } from '@/lib/platform/db/columns';
import { type Job, sweep } from '@/lib/platform/db/job';
import { lockStartUp } from '@/lib/platform/db/migrate';
import { digest, seal, sealingKeysSlot, unseal } from '@/lib/platform/secrets';
import { signingKeys } from './schema';

/** An ID token expires within a day, but comes back as `id_token_hint` for as long as its session lasts. */
const keepRetiredSeconds = (): number => Math.max(30 * DAY, settings().sessionSeconds);

export interface SigningKeyState {
  kid: string;
  state: 'next' | 'signing' | 'retired';
  signs_from: Date;
}

async function addKey(signsInSeconds: number): Promise<void> {
  const jwk = generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export({ format: 'jwk' });
  // The thumbprint of RFC 7638.
  const kid = digest(JSON.stringify({ e: jwk.e, kty: jwk.kty, n: jwk.n })).toString('base64url');
  const privateJwk = seal('signing-key', JSON.stringify(jwk));
  await db.insert(signingKeys).values({
    kid,
    privateJwk,
    signsFrom: fromNow(signsInSeconds),
    position: sql`(select coalesce(max(position), 0) + 1 from ${signingKeys})`,
    started: signsInSeconds === 0,
  });
}

const isDue = sql<boolean>`(${signingKeys.started} or ${signingKeys.signsFrom} <= clock_timestamp())`;

const storedKeys = db
  .select({ key: signingKeys, due: isDue })
  .from(signingKeys)
  .orderBy(desc(signingKeys.position), desc(signingKeys.signsFrom))
  .prepare('signing_keys');

/** Newest first. */
export async function listSigningKeys(): Promise<SigningKeyState[]> {
  const rows = await storedKeys.execute();
  const signer = rows.find(({ due }) => due);
  return rows.map((row) => ({
    kid: row.key.kid,
    state: row === signer ? 'signing' : row.due ? 'retired' : 'next',
    signs_from: row.key.signsFrom,
  }));
}

async function markStarted(): Promise<void> {
  await db
    .update(signingKeys)
    .set({ started: true })
    .where(and(isDue, eq(signingKeys.started, false)));
}

function ensureFirstKey(): Promise<void> {
  return transaction(async () => {
    await lockStartUp();
    if ((await db.$count(signingKeys)) === 0) await addKey(0);
  });
}

/**
 * Calls `use` with the private keys to publish, the one that signs first. The function returned calls it again if
 * they have changed, or if the keyring has, from which the engine's cookie key comes.
 */
export async function followSigningKeys(use: (keys: JWK[]) => void): Promise<() => Promise<void>> {
  let loaded = '';
  const refresh = async (): Promise<void> => {
    const rows = await storedKeys.execute();
    if (rows.some(({ key, due }) => due && !key.started)) await markStarted();
    const keys = [...rows.filter(({ due }) => due), ...rows.filter(({ due }) => !due)].map(({ key }) => key);
    const state = `${sealingKeysSlot.get().currentId} ${keys.map(({ kid }) => kid)}`;
    if (state === loaded) return;
    use(
      keys.map(({ kid, privateJwk }) => ({
        ...JSON.parse(unseal('signing-key', privateJwk).toString()),
        kid,
        alg: 'RS256',
        use: 'sig',
      })),
    );
    loaded = state;
  };
  await ensureFirstKey();
  await refresh();
  return refresh;
}

/** Publishes a new key, which signs once apps have had time to fetch it. It replaces any key that was still waiting. */
export async function rotateSigningKey(signsInSeconds: number): Promise<void> {
  await ensureFirstKey();
  await transaction(async () => {
    await lockStartUp();
    await db.delete(signingKeys).where(not(isDue));
    await addKey(signsInSeconds);
    await audit('operations.signing_key_rotated', { actor: 'cli' });
  });
}

/** For keys that have leaked: a new one signs at once, and nothing signed by the others verifies any more. */
export function revokeSigningKeys(): Promise<void> {
  return transaction(async () => {
    await lockStartUp();
    await db.delete(signingKeys);
    await addKey(0);
    await audit('operations.signing_keys_revoked', { actor: 'cli' });
  });
}

export const signingKeyJobs: Job[] = [
  sweep(
    signingKeys,
    () => sql`exists (select from ${signingKeys} as later
      where (later.position, later.signs_from) > (${signingKeys.position}, ${signingKeys.signsFrom})
        and later.signs_from < ${ago(keepRetiredSeconds())})`,
  ),
];
