import { and, eq, inArray } from 'drizzle-orm';
import { z } from 'zod';
import { db, transaction } from '@/lib/db';
import { type Person, peerIds } from '@/lib/identities/person';
import { announce } from '@/lib/notifications/announce';
import { digest, groupedCode } from '@/lib/secrets';
import { recoveryCodes } from './schema';

const COUNT = 10;
const ALPHABET = '0123456789abcdefghjkmnpqrstvwxyz';

export const recoveryCodesView = z.object({ recovery_codes: z.array(z.string()) });

/** Four groups of four: 80 bits, enough to be stored under a plain hash. */
const newCode = (): string => groupedCode(ALPHABET, 4, 4);

function hashOf(typed: string): Buffer {
  return digest(typed.toLowerCase().replaceAll('-', '').replaceAll('o', '0').replace(/[il]/g, '1'));
}

export async function dropRecoveryCodes(identityId: string): Promise<void> {
  await db.delete(recoveryCodes).where(eq(recoveryCodes.identityId, identityId));
}

/** Replaces the identity's codes. Call it in a transaction. */
export async function issueRecoveryCodes(identityId: string): Promise<string[]> {
  const codes = Array.from({ length: COUNT }, newCode);
  await dropRecoveryCodes(identityId);
  await db.insert(recoveryCodes).values(codes.map((code) => ({ identityId, hash: hashOf(code) })));
  return codes;
}

export const countRecoveryCodes = async (identityId: string): Promise<number> =>
  db.$count(recoveryCodes, eq(recoveryCodes.identityId, identityId));

export function spendRecoveryCode(person: Person, typed: string): Promise<boolean> {
  return transaction(async () => {
    const [spent] = await db
      .delete(recoveryCodes)
      .where(and(eq(recoveryCodes.hash, hashOf(typed)), inArray(recoveryCodes.identityId, peerIds(person))))
      .returning();
    if (!spent) return false;
    const left = String(await countRecoveryCodes(spent.identityId));
    await announce(person, 'factors.recovery_code_used', { details: { left } });
    return true;
  });
}
