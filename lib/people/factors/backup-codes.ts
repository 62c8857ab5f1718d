import { and, eq, inArray, type SQL } from 'drizzle-orm';
import { z } from 'zod';
import { type Owner, type Person, peerIds } from '@/lib/people/identities/person';
import { announce } from '@/lib/people/notifications/announce';
import { db, transaction } from '@/lib/platform/db';
import { digest, groupedCode } from '@/lib/platform/secrets';
import { backupCodes, totpFactors, webauthnCredentials } from './schema';

const COUNT = 10;
const ALPHABET = '0123456789abcdefghjkmnpqrstvwxyz';

export const backupCodesView = z.object({ recovery_codes: z.array(z.string()) });

/** Four groups of four: 80 bits, enough to be stored under a plain hash. */
const newCode = (): string => groupedCode(ALPHABET, 4, 4);

function hashOf(typed: string): Buffer {
  return digest(typed.toLowerCase().replaceAll('-', '').replaceAll('o', '0').replace(/[il]/g, '1'));
}

export async function dropBackupCodes(identityId: string): Promise<void> {
  await db.delete(backupCodes).where(eq(backupCodes.identityId, identityId));
}

const ofAccount = (owner: Owner): SQL => inArray(backupCodes.identityId, peerIds(owner));

/** Any address can present them, so new ones replace those of the whole account. Call it in a transaction. */
export async function issueBackupCodes(owner: Owner): Promise<string[]> {
  const codes = Array.from({ length: COUNT }, newCode);
  await db.delete(backupCodes).where(ofAccount(owner));
  await db.insert(backupCodes).values(codes.map((code) => ({ identityId: owner.id, hash: hashOf(code) })));
  return codes;
}

/** Ends every backup code of the account, and returns new ones if it has a factor for them to stand in for. */
export async function reissueBackupCodes(owner: Owner): Promise<string[]> {
  await db.delete(backupCodes).where(ofAccount(owner));
  const holders: string[] = [];
  for (const table of [totpFactors, webauthnCredentials]) {
    const rows = await db
      .select({ id: table.identityId })
      .from(table)
      .where(inArray(table.identityId, peerIds(owner)));
    holders.push(...rows.map(({ id }) => id));
  }
  const holder = holders.includes(owner.id) ? owner.id : holders[0];
  return holder ? issueBackupCodes({ ...owner, id: holder }) : [];
}

export const countBackupCodes = async (owner: Owner): Promise<number> => db.$count(backupCodes, ofAccount(owner));

export function spendBackupCode(person: Person, typed: string): Promise<boolean> {
  return transaction(async () => {
    const [spent] = await db
      .delete(backupCodes)
      .where(and(eq(backupCodes.hash, hashOf(typed)), ofAccount(person)))
      .returning();
    if (!spent) return false;
    const left = String(await countBackupCodes(person));
    await announce(person, 'factors.recovery_code_used', { details: { left } });
    return true;
  });
}
